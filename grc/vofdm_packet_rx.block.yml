id: vofdm_packet_rx
label: V-OFDM Packet RX
category: '[V-OFDM]/Modem'
flags: [python]

parameters:
- id: preset
  label: Preset
  dtype: enum
  default: 'default'
  options: ['default', 'long-echo', 'small-block', 'custom']
  option_labels: [Default, Long echo, Small block, Custom]
- id: sizes
  label: L, M, P, prefix
  dtype: int_vector
  default: '[1024, 1, 64, 80]'
  hide: ${ 'none' if preset in ['custom'] else 'all' }
- id: detector
  label: Detector
  dtype: enum
  default: 'auto'
  options: ['pis', 'ml', 'ep', 'mmse', 'zf', 'auto']
  option_labels: [PIS, ML, EP, MMSE, ZF, Automatic]
- id: sample_rate
  label: Sample rate
  dtype: real
  default: '0'
  hide: part
- id: threads
  label: Decoding threads
  dtype: int
  default: '0'
  hide: part
- id: backend
  label: Back end
  dtype: enum
  default: 'auto'
  options: ['auto', 'cpp', 'python']
  option_labels: [Automatic, C++, Python]
  hide: part

inputs:
- domain: stream
  dtype: complex

outputs:
- domain: message
  id: pdus
  optional: true
- domain: message
  id: symbols
  optional: true
- domain: message
  id: channel
  optional: true

asserts:
- ${ preset != 'custom' or len(sizes) == 4 or vofdm.companion.refuse('give four sizes, for L, M, P and the prefix') }
- ${ vofdm.companion.check() }

templates:
  imports: from gnuradio import vofdm
  make: |-
    vofdm.packet_rx(
        ${ 'vofdm.Numerology(*%s)' % sizes if preset == 'custom' else repr(str(preset)) }, '${detector}',
        sample_rate=${sample_rate}, threads=${threads}, backend='${backend}')

documentation: |-
  Finds bursts at any level, and puts out a PDU for each that passes its CRC. Modulation, code
  rate and length come from the header. Default suits echoes that span up to 50 samples, and
  Long echo up to 900. Small block has M = 4, for PIS. Custom with M = 1 is plain OFDM. Both
  ends need the same preset.

  The metadata has snr_db, cfo, evm, delays, gains, offset and sequence. It has rx_time too if
  the source tags that, and the sample rate is set here or tagged.

  The symbols and channel ports feed a constellation sink and a time sink in message mode. A
  Function Probe on counters shows detected, header_good and crc_good.

file_format: 1
