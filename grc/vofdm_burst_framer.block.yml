id: vofdm_burst_framer
label: Burst Framer
category: '[V-OFDM]/Stages'
flags: [python]

parameters:
- id: config
  label: Configuration
  dtype: raw
  default: 'config'
- id: num_symbols
  label: Symbols a burst
  dtype: int
  default: '8'
- id: padding
  label: Zeros each side
  dtype: int
  default: '500'
  hide: part
- id: pad
  label: Pad the last burst
  dtype: enum
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: ${ 'none' if pad in ['True'] else 'part' }
- id: scramble
  label: Scramble against peaks
  dtype: enum
  default: 'True'
  options: ['True', 'False']
  option_labels: ['Yes', 'No, as in 1.0 and 1.1']
  hide: ${ 'none' if scramble in ['False'] else 'part' }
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
- domain: stream
  dtype: complex

asserts:
- ${ vofdm.companion.check() }

templates:
  imports: from gnuradio import vofdm
  make: |-
    vofdm.burst_framer(${config}, ${num_symbols}, ${padding}, pad=${pad},
        scramble=${scramble}, backend='${backend}')

documentation: |-
  Makes the output of Vector IFFT + Prefix fit for a radio: it adds a guard band and a preamble,
  and tags each burst with packet_len, tx_sob and tx_eob. The symbols take 1.25 times as many
  samples. To send all of a file, pad the last burst with silent symbols.

  Scrambling rotates each vector block by a known phase, which Burst Sync takes off. Without it, the
  peaks of a text lower a burst by 13 dB or more.

  L times M must be a multiple of 32, from 256 to 65536, and the prefix at most an eighth of it.

  Its parameters say how the stream is cut, so they cannot change while it runs.

file_format: 1
