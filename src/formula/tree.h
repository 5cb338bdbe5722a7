/* A formula as a list of operations, for analysis. Equal parts are shared, and each node follows its operands. */
#ifndef MIDSPIN_FORMULA_TREE_H
#define MIDSPIN_FORMULA_TREE_H

#include "formula/formula.h"
#include "text/arena.h"

/* The other functions of a formula are written in terms of these. */
typedef enum {
  TREE_NUMBER,
  TREE_VARIABLE, /* `number` is its place in x, y, z, t, t_stage */
  TREE_MAP,
  TREE_TABLE,
  TREE_ADD,
  TREE_NEGATE,
  TREE_MULTIPLY,
  TREE_DIVIDE,
  TREE_POWER,
  TREE_HYPOT,
  TREE_ATAN2,
  TREE_FLOOR,
  TREE_MOD, /* of a and p: its operands are a, -p floor(a / p), and p */
  /* These take their second, third or fourth operand where the first is negative, zero or positive. */
  TREE_SELECT,
  TREE_ABS,
  TREE_MIN,
  TREE_MAX,
  /* Smooth functions of one operand. */
  TREE_SIN,
  TREE_COS,
  TREE_SINC,
  TREE_EXP,
  TREE_SINH,
  TREE_COSH,
  TREE_TANH,
  TREE_ERF,
  TREE_ERFC,
  TREE_ATAN,
  TREE_ASINH,
  TREE_ASIN,
  TREE_ACOSH,
  TREE_ATANH,
  TREE_LOG,
} TreeOperation;

typedef struct {
  TreeOperation operation;
  int operand_count, operands[4];
  double number;
  const FormulaConstant *data; /* of a map or a table */
  unsigned variables;          /* the FORMULA_ bits of what it depends on */
} TreeNode;

typedef struct {
  TreeNode *nodes;
  int count, root;
} FormulaTree;

/* The tree lives in the arena. The coordinates whose FORMULA_ bits are in `fixed` become the numbers in `position`. */
FormulaTree FormulaTreeCreate(Arena *arena, const Formula *formula, unsigned fixed, Vec3 position);

#endif
