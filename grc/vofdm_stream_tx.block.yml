id: vofdm_stream_tx
label: V-OFDM Stream TX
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
- id: length_tag
  label: Length tag
  dtype: string
  default: ''
  hide: ${ 'none' if length_tag else 'part' }
- id: payload_size
  label: Bytes a packet
  dtype: int
  default: '1000'
  hide: ${ 'part' if length_tag else 'none' }
- id: max_wait
  label: Longest wait (s)
  dtype: real
  default: '0.1'
  hide: part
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
- domain: stream
  dtype: byte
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
    vofdm.stream_tx(
        ${ 'vofdm.Numerology(*%s)' % sizes if preset == 'custom' else repr(str(preset)) }, ${modulation}, ${code_rate},
        pad_before=${pad_before}, pad_after=${pad_after}, pad_multiple=${pad_multiple}, flush=${flush},
        payload_size=${payload_size}, length_tag=${length_tag}, max_wait=${max_wait},
        full_power=${full_power}, backend='${backend}')
  callbacks:
  - set_mode(${modulation}, ${code_rate})

documentation: |-
  Turns a stream of bytes into bursts, and takes them only as fast as it sends them. So a File
  Source can feed it, and a file of any length goes out whole.

  Plain bytes are cut into packets. A shorter one goes at the end of the input, or when no more
  have come for the longest wait. With a length tag, each tagged packet becomes one on the air, as
  with GNU Radio's OFDM Transmitter.

  The presets and the bursts' tags are those of V-OFDM Packet TX.

  Modulation and Code rate take a variable, such as a Chooser's. The mode port takes a dict of
  modulation and code_rate, or one such pair. Both act on the next packet that is built.

  Full power lowers the peaks and raises each burst to full scale, which reaches 2 to 6 dB
  further from the same amplifier. Any receiver decodes it.

file_format: 1
