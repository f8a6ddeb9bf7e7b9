"""Every limit of the module. The build writes the C++ header from these lines."""

# N = num_blocks * block_size
MAX_SYMBOL_SIZE = 4_194_304
# M with BPSK pilots, whose search takes M * M steps a pilot
MAX_BPSK_PILOT_SIZE = 4096
# K: the taps of a channel, and of an estimate
MAX_TAPS = 4096
# K for Algorithms 1 and 2; the dense IFFT takes over above it
MAX_SIFFT_TAPS = 64
# Samples by which a path of the paper's chain may come before the symbol's nominal start
MAX_EARLY_SAMPLES = 16
# Off-grid paths of an estimate, which are fitted jointly
MAX_PATHS = 32
# M * bits a point with the ML detector
MAX_ML_BITS = 32
# Candidates that ML tries for one vector block, before it keeps the best so far
MAX_ML_WORK = 16_777_216
# Candidates that PIS tries for one vector block, before EP decides it
MAX_PIS_WORK = 262_144
# M for PIS; EP takes over above it
MAX_PIS_BLOCK_SIZE = 1024
# Doppler of the channel model, in percent of the symbol rate. The chain takes L / 4 times it
MAX_DOPPLER_PERCENT = 100
# N with a detector over the whole symbol
MAX_WHOLE_SYMBOL_SIZE = 262_144
# N times the distinct delays of a moving channel, over all antennas; and N times its rays
MAX_MOVING_TAP_VALUES = 16_777_216
MAX_RAY_VALUES = 1_073_741_824
# Entries of a symbol's sparse matrix, and those in a row for message passing
MAX_MATRIX_ENTRIES = 4_194_304
MAX_MESSAGES = 128
# L for the estimators of an embedded pilot
MAX_EMBEDDED_BLOCKS = 256
# Points of all the symbols whose peaks are measured
MAX_PEAK_POINTS = 1_073_741_824
# N of a packet numerology
MIN_PACKET_SYMBOL_SIZE = 256
MAX_PACKET_SYMBOL_SIZE = 65_536
# Bytes of a packet's payload
MAX_PAYLOAD = 65_535
# Bytes of PDUs that packet_tx holds, and what it counts for each beyond the payload
MAX_QUEUE_BYTES = 67_108_864
QUEUE_BYTES_PER_PDU = 256
# Samples of each kind of padding round a burst
MAX_PADDING = 1_048_576
# Threads that decode payloads, and the packets that may wait for each
MAX_THREADS = 64
MAX_PACKETS_PER_THREAD = 32
# Antennas of one receiver
MAX_ANTENNAS = 4
# Symbols of a link burst, and its points
MAX_LINK_SYMBOLS = 255
MAX_LINK_POINTS = 2_097_152
# Bins and soft bits that a receiver keeps of link bursts that failed
MAX_KEPT_VALUES = 16_777_216
# Bytes of a station's name
MAX_NAME_BYTES = 32
# Bytes of a datagram, and the datagrams that a station holds for each direction
MAX_DATAGRAM_BYTES = 2048
MAX_DATAGRAMS = 64
# Samples of the lead-in before a transmission
MAX_LEAD_IN = 16_777_216
# rx_time tags that packet_rx remembers
MAX_TIME_TAGS = 4096
# Samples of a burst of the paper's symbols, which the framer holds whole
MAX_BURST_SAMPLES = 1_048_576
# Packets of a file transfer
MAX_TRANSFER_CHUNKS = 268_435_456
# Samples in the buffer before the C++ packet_rx and stream_rx, unless large_buffer is off
RECEIVER_BUFFER_ITEMS = 65_536
# Samples in the buffer after the C++ packet_tx and stream_tx
MODEM_BUFFER_ITEMS = 262_144
