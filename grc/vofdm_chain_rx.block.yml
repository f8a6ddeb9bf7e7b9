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
  dtype: enum
  default: 'pis'
  options: ['pis', 'ml', 'ep', 'mmse', 'zf', 'auto', 'own']
  option_labels: [PIS, ML, EP, MMSE, ZF, Automatic, Your own]
- id: own_detector
  label: Function
  dtype: raw
  default: 'None'
  hide: ${ 'none' if detector in ['own'] else 'all' }
- id: estimator
  label: Estimator
  dtype: enum
  default: 'auto'
  options: ['auto', 'exact', 'approx', 'dense', 'paths', 'full', 'own', 'force-exact', 'force-approx']
  option_labels: [Automatic, Algorithm 1, Algorithm 2, Dense IFFT, Off-grid paths, Every tap, Your own,
    Algorithm 1 at any size, Algorithm 2 at any size]
- id: own_estimator
  label: Function
  dtype: raw
  default: 'None'
  hide: ${ 'none' if estimator in ['own'] else 'all' }
- id: max_taps
  label: Most taps (K)
  dtype: int
  default: '4'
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

asserts:
- ${ vofdm.companion.check() }

templates:
  imports: from gnuradio import vofdm
  make: |-
    vofdm.chain_rx(
        ${config}, ${ own_detector if detector == 'own' else repr(str(detector)) },
        ${ own_estimator if estimator == 'own' else repr(str(estimator)) }, ${max_taps}, backend='${backend}')

documentation: |-
  The paper's receiver in one block: Prefix Removal + Vector FFT, the SIFFT Estimator, the PIS
  Decoder and the VB Demapper. Samples go in, and bytes come out. The stream must start at a symbol.

  The channel port feeds a time sink in message mode with the estimated impulse response.

file_format: 1
