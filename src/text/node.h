/* A problem as it was written: a tree of text, lists and maps, each of which knows where it came from. */
#ifndef MIDSPIN_TEXT_NODE_H
#define MIDSPIN_TEXT_NODE_H

#include "text/arena.h"

typedef enum { NODE_NULL, NODE_TEXT, NODE_LIST, NODE_MAP } NodeKind;

typedef struct Node Node;

struct Node {
  NodeKind kind;
  const char *key;    /* in a map */
  const char *text;   /* empty unless the kind is NODE_TEXT */
  const char *option; /* that set it, without its dash; NULL in the file */
  int line;
  int count; /* of children */
  Node *first, *last, *next;
};

/* Reads one YAML document and expands its aliases. The text is the file `path`, or else the value of `option`. */
PetscErrorCode NodeParse(MPI_Comm comm, Arena *arena, const char *path, const char *option, const char *text,
                         Node **root);

/* A new last child, from the same place as its parent. */
Node *NodeAppend(Arena *arena, Node *parent, NodeKind kind, const char *key, const char *text);

/* Turns a node into a list of the parts of its text between those commas that are outside brackets. */
void NodeSplit(Arena *arena, Node *node);
void NodeReplaceWithList(Arena *arena, Node *node, const char *items);

/* Each makes a list of one form of text, and leaves any other node as it is: x or -z, and (1, 0, 0). */
void NodeSplitDirection(Arena *arena, Node *node);
void NodeSplitTuple(Arena *arena, Node *node);

/* Turns a node into a map whose one entry is what the node was. */
void NodeWrap(Arena *arena, Node *node, const char *key);

/* The entry of a map, in any letter case. NULL if there is none, or if `map` is NULL or no map. */
Node *NodeFind(const Node *map, const char *key);

/* Whether there is a node, and it is not YAML's null. */
bool NodeIsGiven(const Node *node);

/* Whether nothing follows the key. */
bool NodeIsBlank(const Node *node);

#endif
