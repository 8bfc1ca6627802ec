"""How large a sheet or feature table, and what it holds, may be. docs/sheets.md states the same figures."""

MAX_BYTES = 256_000_000  # of the file, and of a .gz or .xlsx once unpacked
MAX_JSON_BYTES = 32_000_000  # parsed whole
MAX_ROWS = 1_000_000
MAX_COLUMNS = 2_000
MAX_CELLS = 25_000_000
MAX_ROW_CHARACTERS = 1_000_000
MAX_WORKBOOK_CELLS = 5_000_000  # a workbook is held in memory whole
MAX_WORKBOOK_PARTS = 2_000
HEADER_WITHIN_ROWS = 50
MAX_PROBLEMS = 1_000
MAX_CODE_LENGTH = 64
MAX_NAME_LENGTH = 100
HIGHEST_METS = 40  # measured or in a scheme; the highest oxygen uptakes on record are under 30
