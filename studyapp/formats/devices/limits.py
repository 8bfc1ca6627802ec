"""What the readers accept at most. Each limit lies above what studies bring."""

# A fortnight at 100 Hz is 121 million rows: 5.5 GB from ActiLife, 12 GB with gyroscope columns.
MAX_UNPACKED_BYTES = 32 * 2**30
# Real recordings pack 5 to 20 times; a device that lay still throughout, up to about 500 times.
MAX_PACKING_RATIO = 900
UNPACKED_FREELY_BYTES = 64 * 2**20
MAX_ARCHIVE_ENTRIES = 100
MAX_LINE_BYTES = 64 * 2**10
MAX_COLUMNS = 256
MAX_RATE_HZ = 4000
MAX_EPOCH_S = 86_400
MAX_SAMPLES = 2_000_000_000
MAX_SPAN_DAYS = 400
# No battery lasts through more idle sleep than this, so the rest is a wrong clock and stays a gap.
MAX_HELD_DAYS = 60
MAX_G = 1000
MAX_COUNT = 10**9
MAX_WARNINGS = 40
# A report's settings, summaries and markers, above its epochs.
MAX_REPORT_LINES = 20_000
# Half a year of MotionWatch counts and light at 1 s would be about 150 MB.
MAX_XML_BYTES, MAX_XML_DEPTH = 256 * 2**20, 32
MAX_EDF_RECORD_BYTES = 16 * 2**20

HEAD_BYTES = 64 * 2**10
BLOCK_BYTES = 2**20
CHUNK_SAMPLES = 2**18
