id: vofdm_vb_mapper
label: VB Mapper
category: '[V-OFDM]/Stages'
flags: [python]

parameters:
- id: config
  label: Configuration
  dtype: raw
  default: 'config'
- id: pad
  label: Pad the last symbol
  dtype: enum
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: ${ 'none' if pad in ['True'] else 'part' }
- id: length_tag
  label: Length tag
  dtype: string
  default: ''
  hide: ${ 'none' if length_tag else 'part' }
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

outputs:
- domain: stream
  dtype: complex

asserts:
- ${ vofdm.companion.check() }

templates:
  imports: from gnuradio import vofdm
  make: |-
    vofdm.vb_mapper(${config}, pad=${pad}, length_tag=${length_tag}, backend='${backend}')

documentation: |-
  Maps packed bytes, most significant bit first, to the L - P data blocks of each symbol. A
  vector block is M items in a row.

  A symbol takes config.data_bytes bytes. Bytes that do not fill a symbol wait for more. To send
  all of a file, pad the last symbol: the VB Demapper takes the zeros off again.

  With a length tag, such as packet_len, each packet takes whole symbols and goes out at once. Every
  later stage's length tag then counts its own items.

  Its parameters say how the stream is cut, so they cannot change while it runs.

file_format: 1
