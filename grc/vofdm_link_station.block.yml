id: vofdm_link_station
label: V-OFDM Station
category: '[V-OFDM]/Modem'
flags: [python]

parameters:
- id: own_name
  label: Name
  dtype: string
  default: 'A'
- id: peer
  label: Peer
  dtype: string
  default: ''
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
- id: sample_rate
  label: Sample rate
  dtype: real
  default: '1e6'
- id: turn_round
  label: Turn-round (s)
  dtype: real
  default: '0'
  hide: part
- id: lead_in
  label: Lead-in (s)
  dtype: real
  default: '0'
  hide: part
- id: timeout
  label: Timeout (s)
  dtype: real
  default: '60'
  hide: part
- id: latency
  label: Latency (samples)
  dtype: int
  default: '4096'
  hide: part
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
- label: heard
  domain: stream
  dtype: complex
- label: bytes
  domain: stream
  dtype: byte

outputs:
- label: send
  domain: stream
  dtype: complex
- label: bytes
  domain: stream
  dtype: byte
- domain: message
  id: status
  optional: true

asserts:
- ${ preset != 'custom' or len(sizes) in (4, 5) or vofdm.companion.refuse('give four sizes, for L, M, P and the prefix, and perhaps a fifth for guard blocks') }
- ${ vofdm.companion.check() }

templates:
  imports: from gnuradio import vofdm
  make: |-
    vofdm.link_station(
        ${own_name}, ${peer} or None,
        ${ 'vofdm.Numerology(*%s)' % sizes if preset == 'custom' else repr(str(preset)) },
        sample_rate=${sample_rate}, turn_round=${turn_round}, lead_in=${lead_in},
        timeout=${timeout}, latency=${latency}, full_power=${full_power}, backend='${backend}')

documentation: |-
  One end of a reliable two-way link. Bytes that go in come out of the far station once, whole and
  in order. It finds its own modulation and code rate, and holds its input back when the air is slower.

  Connect a radio's source to heard, and send to its sink. The output is 0 while the station is
  silent, and runs ahead of the input by Latency samples.

  With a Peer it calls that station. Without, it answers the first that calls its Name. Turn-round is
  the wait before an answer; a longer one is learned. After Timeout without a word from the peer, or
  if the peer restarts, the link is lost: that is logged, and no more bytes pass.

  The status port sends a dict with the state, the counts of bytes, the mode and the SNR. A Function
  Probe on status gives the same.

  Full power lowers the peaks and raises each burst to full scale, which reaches 2 to 6 dB
  further from the same amplifier. Any receiver decodes it.

file_format: 1
