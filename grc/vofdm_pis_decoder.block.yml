id: vofdm_pis_decoder
label: PIS Decoder
category: '[V-OFDM]/Stages'
flags: [python]

parameters:
- id: config
  label: Configuration
  dtype: raw
  default: 'config'
- id: method
  label: Detector
  dtype: string
  default: 'pis'
  options: ['pis', 'ml', 'ep', 'mmse', 'zf', 'auto', 'own', 'mp']
  option_labels: [PIS, ML, EP, MMSE, ZF, Automatic, Your own, Message passing]
- id: function
  label: Function
  dtype: raw
  default: 'None'
  hide: ${ 'none' if method in ['own'] else 'all' }
- id: radius
  label: Radius
  dtype: raw
  default: 'None'
  hide: ${ 'part' if radius is None else 'none' }
- id: radius_rule
  label: Radius rule
  dtype: string
  default: 'adaptive'
  options: ['adaptive', 'paper', 'paper-floor']
  option_labels: [Adaptive, Paper, Paper with floor]
  hide: part
- id: on_empty
  label: Empty sphere
  dtype: string
  default: 'widen'
  options: ['widen', 'erase']
  option_labels: [Widen, Erase]
  hide: part
- id: search
  label: Search
  dtype: string
  default: 'fastest'
  options: ['fastest', 'paper']
  option_labels: [Fastest, As printed]
  hide: ${ 'part' if search == 'fastest' else 'none' }
- id: output
  label: Output
  dtype: enum
  default: 'points'
  options: ['points', 'llrs']
  option_labels: [Points, LLRs]
- id: channel
  label: Channel
  dtype: string
  default: 'estimate'
  options: ['estimate', 'true', 'fixed']
  option_labels: [Estimated, 'True', Given]
- id: delays
  label: Delays
  dtype: real_vector
  default: '[0]'
  hide: ${ 'none' if channel in ['fixed'] else 'all' }
- id: gains
  label: Gains
  dtype: complex_vector
  default: '[1]'
  hide: ${ 'none' if channel in ['fixed'] else 'all' }
- id: dopplers
  label: Shifts
  dtype: raw
  default: 'None'
  hide: ${ ('part' if dopplers is None else 'none') if channel in ['fixed'] else 'all' }
- id: noise_var
  label: Noise variance
  dtype: real
  default: '0.001'
  hide: ${ 'none' if channel in ['fixed'] else 'all' }
- id: antennas
  label: Antennas
  dtype: int
  default: '1'
  hide: ${ 'none' if antennas > 1 else 'part' }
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
  multiplicity: ${ min(max(antennas, 1), 4) }

outputs:
- domain: stream
  dtype: ${ 'float' if output == 'llrs' else 'complex' }
- domain: message
  id: symbols
  optional: true

asserts:
- ${ vofdm.companion.check() }

templates:
  imports: from gnuradio import vofdm
  make: |-
    vofdm.pis_decoder(
        ${config}, ${ function if method() == 'own' else method }, ${radius}, radius_rule=${radius_rule}, on_empty=${on_empty}, search=${search},
    % if channel() == 'fixed':
        channel=vofdm.Channel.fixed(${delays}, ${gains}, ${dopplers}), noise_var=${noise_var},
    % else:
        channel=${channel},
    % endif
        soft=${output == 'llrs'}, antennas=${antennas}, backend='${backend}')
  callbacks:
  - set_method(${ function if method() == 'own' else method })
  - set_radius(${radius})
  - set_radius_rule(${radius_rule})
  - set_on_empty(${on_empty})
  - set_search(${search})
  - "set_channel(${ 'lambda: vofdm.Channel.fixed(%s, %s, %s)' % (delays, gains, dopplers) if channel() == 'fixed' else channel })"
  - set_noise_var(${noise_var})

documentation: |-
  Takes L vector blocks and puts out the L - P decided data blocks, or one LLR a bit, positive
  for a 1, as gr-fec's decoders expect.

  PIS is partial intersection sphere decoding, close to ML on a few taps. EP, expectation
  propagation, suits any channel and any M. A radius of None follows the rule. The search "As
  printed" is the paper's Algorithm 3; "Fastest" finds the same vector for less work.

  Where the paths have Doppler shifts, EP, MMSE and message passing work on the whole symbol. The
  others ignore the shifts, and warn.

  The symbols port sends the points after MMSE, before any decision, for a constellation sink.

  The channel comes from the estimator's tags, from the Sparse Channel block's tags, or from the
  values given here. With several antennas it has an input for each, behind an estimator of its own.

  Your own is a function, such as one in a Python Module block; the manual gives its form.

  A slider or a chooser may set any field while it runs, but for the configuration, the output, the
  antennas and the back end, which cannot change. A bad value is logged, and the old one stays.

file_format: 1
