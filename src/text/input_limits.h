/* Limits on a problem file, far above real use. docs/problem-file.md states them. */
#ifndef MIDSPIN_TEXT_INPUT_LIMITS_H
#define MIDSPIN_TEXT_INPUT_LIMITS_H

enum {
  LIMIT_FILE_MIB = 16, /* also of all the text, once aliases are expanded */
  LIMIT_FILE_BYTES = LIMIT_FILE_MIB << 20,
  LIMIT_NESTING = 32,
  LIMIT_ALIASES = 10000, /* and as many anchors */
  LIMIT_NODES = 1000000,
  LIMIT_MAP_KEYS = 1000,
  LIMIT_NAMED_ENTRIES = 10000,
  LIMIT_ENTRIES = 100000,
  LIMIT_NAME_BYTES = 100,
  LIMIT_PATH_BYTES = 3000,
  LIMIT_FORMULAS = 50000,
  LIMIT_FORMULA_LENGTH = 10000,
  LIMIT_FORMULA_NESTING = 200,
  LIMIT_TABLE_MIB = 512,
  LIMIT_TABLE_LINES = 25000000,
  LIMIT_PETSC_OPTIONS = 200,
  LIMIT_VARIED_OPTIONS = 32,
  LIMIT_MEMBERS = 100000,
  LIMIT_INTEGER = 1000000000, /* so that an axis of cells, doubled for demag, fits a 32-bit index */
};

#endif
