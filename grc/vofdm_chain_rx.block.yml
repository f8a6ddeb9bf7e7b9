id: vofdm_chain_rx
label: V-OFDM Chain RX
category: '[V-OFDM]/Chain'
flags: [python]

parameters:
- id: config
  label: Configuration
  dtype: raw
  default: 'config'
- id: detector
  label: Detector
  dtype: string
  default: 'pis'
  options: ['pis', 'ml', 'ep', 'mmse', 'zf', 'auto', 'own', 'mp']
  option_labels: [PIS, ML, EP, MMSE, ZF, Automatic, Your own, Message passing]
- id: own_detector
  label: Function
  dtype: raw
  default: 'None'
  hide: ${ 'none' if detector in ['own'] else 'all' }
- id: estimator
  label: Estimator
  dtype: string
  default: 'auto'
  options: ['auto', 'exact', 'approx', 'dense', 'paths', 'full', 'own', 'force-exact', 'force-approx', 'threshold', 'wiener']
  option_labels: [Automatic, Algorithm 1, Algorithm 2, Dense IFFT, Off-grid paths, Every tap, Your own,
    Algorithm 1 at any size, Algorithm 2 at any size, Threshold (embedded), Wiener (embedded)]
- id: own_estimator
  label: Function
  dtype: raw
  default: 'None'
  hide: ${ 'none' if estimator in ['own'] else 'all' }
- id: max_taps
  label: Most taps (K)
  dtype: int
  default: '4'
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
  dtype: complex

outputs:
- domain: stream
  dtype: byte
- domain: message
  id: channel
  optional: true
- domain: message
  id: symbols
  optional: true

asserts:
- ${ vofdm.companion.check() }

templates:
  imports: from gnuradio import vofdm
  make: |-
    vofdm.chain_rx(
        ${config}, ${ own_detector if detector() == 'own' else detector },
        ${ own_estimator if estimator() == 'own' else estimator }, ${max_taps}, length_tag=${length_tag}, backend='${backend}')
  callbacks:
  - set_detector(${ own_detector if detector() == 'own' else detector })
  - set_estimator(${ own_estimator if estimator() == 'own' else estimator })
  - set_max_taps(${max_taps})

documentation: |-
  The paper's receiver in one block: Prefix Removal + Vector FFT, the SIFFT Estimator, the PIS
  Decoder and the VB Demapper. Samples go in, and bytes come out. The stream must start at a symbol.

  The channel port feeds a time sink in message mode with the estimated impulse response, and the
  symbols port a constellation sink with the equalised points.

  With a length tag, the bytes come out as the packets that were sent. The configuration, the length
  tag and the back end cannot change while it runs; the other fields can.

file_format: 1
