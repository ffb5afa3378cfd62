"""What the product refuses at once. docs/scenes.md lists these for users."""

NODE_PORTS = 256
SCENE_PORTS = 1024  # inputs, and outputs
LINK_PORT_PAIRS = 4096
NODE_ELEMENTS = 4096
NODES = 1024
LINKS = 1024
BLOCKERS = 256
BLOCKED_REGIONS = 16
CUSTOM_PATHS = 256
THREADS = 64

FILTER_TAPS = 16384
LINK_TAPS = 1 << 22  # port pairs times filter taps
LINK_RAYS = 1 << 22  # port pairs times rays
PROPAGATION_SAMPLES = (1 << 20) - FILTER_TAPS  # that a link with no orbit has room for, at least
HISTORY_SAMPLES = 1 << 26  # of one input
LAST_SAMPLE = 1 << 53

SPEED = 10_000.0  # m/s: a low orbit fits
COORDINATE = 1e9  # m

SCENE_BYTES = 4 << 20
TABLE_BYTES = 32 << 20
CATALOGUE_BYTES = 128 << 20  # of a file of orbital elements
TABLE_ROWS = 200_000
LOG_BYTES = 256 << 20
REPORT_RATE = 10_000  # Hz
REPORT_VALUES = 1 << 20  # of a channel matrix
RECORDED_VALUES = 1 << 26  # of one array
RECORDED_PATHS = 8192
BATCH_COMMANDS = 256
COMMAND_BYTES = 1 << 20
PENDING_COMMANDS = 4096
FADING_CHANNELS = 8  # of one link at a time
