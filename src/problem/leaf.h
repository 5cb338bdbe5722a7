/* Reads the value of one key that has no keys of its own. */
#ifndef MIDSPIN_PROBLEM_LEAF_H
#define MIDSPIN_PROBLEM_LEAF_H

#include "problem/store.h"

/* Fills the key's member from the node. */
PetscErrorCode LeafRead(Place place, const Key *key, Node *node, void *member);

/* Copies the array that a map of the form {array: NAME} names. */
PetscErrorCode LeafReadArray(Place place, const Node *map, const SiteArray **array);

/* A map that names a file or an array. They fill those members of `value`. */
PetscErrorCode LeafReadData(Place place, const Node *map, ScalarValue *value);
PetscErrorCode LeafReadVectorData(Place place, const Node *map, VectorValue *value);

/* A path in the file is relative to the file, and one in an option to the working directory. */
PetscErrorCode LeafReadPath(Place place, const Node *node, const char **path);

/* Counts a file among the problem's inputs. */
PetscErrorCode LeafAddInput(Place place, const char *path);

/* Whether an option gives this key as values with commas between them. */
bool LeafIsListed(const Key *key);

/* Refuses a node that is not one piece of text. `wanted` completes "it must be ...". */
PetscErrorCode LeafRequireText(Place place, const Node *node, const char *wanted);

/* A number, or a formula of constants. */
PetscErrorCode LeafReadNumber(Place place, const Node *node, ValueRange range, double *number);

PetscErrorCode LeafReadFlag(Place place, const Node *node, bool *flag);

/* Refuses a map with a key that is repeated, or is not in `names`, which ends with NULL. */
PetscErrorCode LeafCheckKeys(Place place, const Node *map, const char *const *names);

#endif
