const MIB = 2 ** 20;

/** Characters in a line, a quoted CSV row or an element of a JSON array; bytes in a TFRecord. */
export const MAX_RECORD = 16 * MIB;
/** Characters in a JSON file that is one object, and so cannot be streamed. */
export const MAX_JSON_OBJECT = 256 * MIB;
/** Levels of JSON and XML. */
export const MAX_DEPTH = 64;
/** Columns of a table with a header, or distinct fields of a set of records. A spreadsheet has as many. */
export const MAX_COLUMNS = 16_384;
/** Bytes that one Parquet page may unpack to. */
export const MAX_PAGE = 1024 * MIB;
/** Rows of one Parquet row group, which is unpacked as a whole. */
export const MAX_ROW_GROUP = 64 * MIB;
export const MAX_DOWNLOAD = 1024 * MIB;
/** Bytes of a Parquet file or a workbook inside a zip archive, which is held in memory. */
export const MAX_HELD_MEMBER = 1024 * MIB;
/** Files that are read as one table. */
export const MAX_FILES = 100_000;

/** Real logs pack about 5 to 30 times. */
export const MAX_PACKING_RATIO = 200;
/** Up to this size, any ratio is accepted. */
export const FREELY_UNPACKED = 64 * MIB;
