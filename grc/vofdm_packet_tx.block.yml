id: vofdm_packet_tx
label: V-OFDM Packet TX
category: '[V-OFDM]/Modem'
flags: [python]

parameters:
- id: preset
  label: Preset
  dtype: enum
  default: 'default'
  options: ['default', 'long-echo', 'small-block', 'short', 'fast-fading', 'room', 'hf', 'custom']
  option_labels: [Default, Long echo, Small block, Short, Fast fading, Room, HF, Custom]
- id: sizes
  label: L, M, P, prefix
  dtype: int_vector
  default: '[1024, 1, 64, 80]'
  hide: ${ 'none' if preset in ['custom'] else 'all' }
- id: modulation
  label: Modulation
  dtype: string
  default: 'qpsk'
  options: ['bpsk', 'qpsk', '16qam', '64qam', '256qam']
  option_labels: [BPSK, QPSK, 16-QAM, 64-QAM, 256-QAM]
- id: code_rate
  label: Code rate
  dtype: string
  default: 'ldpc-1/2'
  options: ['ldpc-1/3', 'ldpc-1/2', 'ldpc-2/3', 'ldpc-3/4', 'ldpc-5/6', '1/2', '2/3', '3/4', 'none']
  option_labels: [LDPC 1/3, LDPC 1/2, LDPC 2/3, LDPC 3/4, LDPC 5/6, 1/2 (format 1), 2/3 (format 1), 3/4 (format 1), Uncoded (format 1)]
- id: pad_before
  label: Zeros before
  dtype: int
  default: '0'
  hide: part
- id: pad_after
  label: Zeros after
  dtype: int
  default: '0'
  hide: part
- id: pad_multiple
  label: Pad to a multiple of
  dtype: int
  default: '1'
  hide: part
- id: queue_bytes
  label: Queue (bytes)
  dtype: int
  default: '67108864'
  hide: part
- id: flush
  label: Zeros when idle
  dtype: int
  default: '0'
  hide: ${ 'none' if flush else 'part' }
- id: full_power
  label: Full power
  dtype: bool
  default: 'False'
  hide: ${ 'none' if full_power else 'part' }
- id: backend
  label: Back end
  dtype: enum
  default: 'auto'
  options: ['auto', 'cpp', 'python']
  option_labels: [Automatic, C++, Python]
  hide: part

inputs:
- domain: message
  id: pdus
- domain: message
  id: mode
  optional: true

outputs:
- domain: stream
  dtype: complex

asserts:
- ${ preset != 'custom' or len(sizes) in (4, 5) or vofdm.companion.refuse('give four sizes, for L, M, P and the prefix, and perhaps a fifth for guard blocks') }
- ${ vofdm.companion.check() }

templates:
  imports: from gnuradio import vofdm
  make: |-
    vofdm.packet_tx(
        ${ 'vofdm.Numerology(*%s)' % sizes if preset == 'custom' else repr(str(preset)) }, ${modulation}, ${code_rate},
        pad_before=${pad_before}, pad_after=${pad_after}, pad_multiple=${pad_multiple}, flush=${flush},
        queue_bytes=${queue_bytes}, full_power=${full_power}, backend='${backend}')
  callbacks:
  - set_mode(${modulation}, ${code_rate})

documentation: |-
  Turns each PDU of 1 to 65535 bytes into a burst, within full scale and 80% of the sample rate.
  Default suits echoes that span up to 50 samples, and Long echo up to 900. Small block has M =
  4, for PIS. Short has brief bursts, for echoes within 13 samples. Fast fading is for Doppler
  shifts past 35% of the symbol rate. Room and HF are for sound cards. Custom with M = 1 is plain
  OFDM. Both ends need the same preset.

  The LDPC rates are air format 2, and need a lower SNR. Receivers of version 1.0 read only
  format 1.

  Bursts carry packet_len, tx_sob and tx_eob tags, padding included. Give a USRP or Soapy
  sink no length tag. A tx_time in the metadata becomes a tag.

  Zeros when idle push the last packet through a radio that sends only full buffers: 131072 for a
  HackRF, and 4096 for a Pluto or LimeSDR.

  Bad PDUs, and those that overflow the queue, are logged and dropped. A Function Probe on
  counters shows how many. Messages have no back-pressure: send a file with V-OFDM Stream TX.

  Modulation and Code rate take a variable, such as a Chooser's. The mode port takes a dict of
  modulation and code_rate, or one such pair. Both act on the next packet that is built.

  Full power lowers the peaks and raises each burst to full scale, which reaches 2 to 6 dB
  further from the same amplifier. Any receiver decodes it.

file_format: 1
