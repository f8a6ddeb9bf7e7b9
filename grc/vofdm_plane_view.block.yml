id: vofdm_plane_view
label: Delay-Doppler View
category: '[V-OFDM]/Chain'
flags: [python, need_qt_gui]

parameters:
- id: config
  label: Configuration
  dtype: raw
  default: 'config'
- id: delays
  label: Delays shown
  dtype: int
  default: '8'
- id: gui_hint
  label: GUI Hint
  dtype: gui_hint
  hide: part

inputs:
- domain: stream
  dtype: complex

asserts:
- ${ isinstance(delays, int) and 1 <= delays <= 256 or vofdm.companion.refuse("'Delays shown' must be from 1 to 256") }

templates:
  imports: from gnuradio import vofdm
  make: |-
    vofdm.plane_view(${config}, ${delays})
    self._${id}_win = self.${id}.widget()
    ${ gui_hint() % ('self._%s_win' % id) }

documentation: |-
  Put it after the SIFFT Estimator. It draws the latest symbol's channel over delay and Doppler
  shift, as OTFS sees it: the true one, from the Sparse Channel block's tags, and the estimate.

  Its parameters cannot change while it runs.

file_format: 1
