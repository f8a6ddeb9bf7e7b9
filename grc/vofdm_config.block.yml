id: vofdm_config
label: V-OFDM Configuration
category: '[V-OFDM]/Chain'
flags: [show_id, python]

parameters:
- id: num_blocks
  label: Blocks (L)
  dtype: int
  default: '256'
- id: block_size
  label: Block size (M)
  dtype: int
  default: '8'
- id: num_pilots
  label: Pilots (P)
  dtype: int
  default: '16'
- id: cp_len
  label: Prefix
  dtype: int
  default: '64'
- id: modulation
  label: Modulation
  dtype: enum
  default: 'bpsk'
  options: ['bpsk', 'qpsk', '16qam', '64qam', '256qam']
  option_labels: [BPSK, QPSK, 16-QAM, 64-QAM, 256-QAM]
- id: pilot_kind
  label: Pilot kind
  dtype: enum
  default: 'bpsk'
  options: ['bpsk', 'flat', 'embedded']
  option_labels: [BPSK, Flat spectrum, Embedded (OTFS)]

value: ${ vofdm.companion.config(num_blocks, block_size, num_pilots, cp_len, str(modulation), str(pilot_kind)) }

asserts:
- ${ vofdm.companion.check() }

templates:
  imports: from gnuradio import vofdm
  var_make: |-
    self.${id} = ${id} = vofdm.Config(
        ${num_blocks}, ${block_size}, ${num_pilots}, ${cp_len}, '${modulation}', '${pilot_kind}')

documentation: |-
  The symbol that the stage blocks share: L vector blocks of M points, P of them pilots, after a
  cyclic prefix. Type this block's ID into each stage.

  P must divide L. The channel's delays must lie within the prefix, and below M times P. M = 1
  is OFDM; L = 1 with P = 0 is a single carrier.

  An embedded pilot is for paths that move. It takes P of the M places of every block, and holds
  delays up to (P - 1) / 2.

  The values set the sizes of the ports, so they cannot change while it runs.

file_format: 1
