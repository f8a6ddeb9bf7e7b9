id: vofdm_scoreboard
label: Scoreboard
category: '[V-OFDM]/Chain'
flags: [python, need_qt_gui]

parameters:
- id: config
  label: Configuration
  dtype: raw
  default: 'config'
- id: labels
  label: Labels
  dtype: raw
  default: "['PIS']"
- id: decoders
  label: Decoder IDs
  dtype: raw
  default: '[]'
  hide: part
- id: window
  label: Bits counted
  dtype: int
  default: '1000000'
  hide: part
- id: gui_hint
  label: GUI Hint
  dtype: gui_hint
  hide: part

inputs:
- label: sent
  domain: stream
  dtype: byte
- label: got
  domain: stream
  dtype: byte
  multiplicity: ${ max(len(labels), 1) if isinstance(labels, (list, tuple)) else 1 }

asserts:
- ${ isinstance(labels, (list, tuple)) and len(labels) > 0 or vofdm.companion.refuse("'Labels' must be a list with a name for each receiver") }
- ${ all(name in vofdm.companion.decoder_ids() for name in decoders) or vofdm.companion.refuse("'Decoder IDs' must list the quoted IDs of PIS Decoder or Chain RX blocks") }

templates:
  imports: from gnuradio import vofdm
  make: |-
    vofdm.scoreboard(${config}, ${labels}, lambda: [getattr(self, name) for name in ${decoders}], ${window})
    self._${id}_win = self.${id}.widget()
    ${ gui_hint() % ('self._%s_win' % id) }

documentation: |-
  Shows the bit error rates of several receivers side by side, over the latest bits. Its first input
  is the bytes that were sent, and it has a further one for each label.

  Decoder IDs, such as ['decoder'], names the PIS Decoder or Chain RX behind each, to show what ran
  and its work. Kappa and the estimator's work are those of the first receiver.

  Its parameters cannot change while it runs.

file_format: 1
