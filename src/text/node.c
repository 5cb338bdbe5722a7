/* Builds the tree from libyaml's events, within the limits. */
#include "text/node.h"

#include <yaml.h>

#include "text/input_limits.h"
#include "text/source.h"
#include "text/words.h"

typedef struct {
  const char *name;
  const Node *node;
} Anchor;

typedef struct {
  MPI_Comm comm;
  Arena *arena;
  const char *path, *option, *text;
  yaml_parser_t parser;
  yaml_event_t event;
  Anchor *anchors;
  size_t anchor_count, alias_count, node_count, text_bytes;
} Builder;

static void Link(Node *parent, Node *child)
{
  child->next = NULL;
  *(parent->last ? &parent->last->next : &parent->first) = child;
  parent->last = child;
  parent->count++;
}

Node *NodeAppend(Arena *arena, Node *parent, NodeKind kind, const char *key, const char *text)
{
  Node *child = ArenaAllocate(arena, 1, sizeof *child);
  *child = (Node){.kind = kind, .key = key, .text = text, .option = parent->option, .line = parent->line};
  Link(parent, child);
  return child;
}

static const char *Trimmed(Arena *arena, const char *begin, const char *end)
{
  while (begin < end && strchr(" \t\n", *begin)) begin++;
  while (begin < end && strchr(" \t\n", end[-1])) end--;
  return ArenaFormat(arena, "%.*s", (int)(end - begin), begin);
}

void NodeSplit(Arena *arena, Node *node)
{
  const char *begin = node->text;
  node->kind = NODE_LIST;
  node->text = "";
  int depth = 0;
  for (const char *at = begin; *begin; at++) {
    depth += (*at == '(') - (*at == ')');
    if (*at && (*at != ',' || depth > 0)) continue;
    (void)NodeAppend(arena, node, NODE_TEXT, NULL, Trimmed(arena, begin, at));
    begin = *at ? at + 1 : at;
  }
}

/* An option's value may already have been made a list of one. */
static const char *WholeText(const Node *node)
{
  return node->option && node->count == 1 ? node->first->text : node->text;
}

void NodeSplitDirection(Arena *arena, Node *node)
{
  static const char *const names[] = {"x", "y", "z", "-x", "-y", "-z", NULL};
  static const char *const vectors[] = {"1,0,0", "0,1,0", "0,0,1", "-1,0,0", "0,-1,0", "0,0,-1"};
  const int index = WordIndex(WholeText(node), names);
  if (index >= 0) NodeReplaceWithList(arena, node, vectors[index]);
}

void NodeSplitTuple(Arena *arena, Node *node)
{
  const char *text = WholeText(node);
  if (*text != '(') return;
  const char *at = text + 1;
  bool has_comma = false;
  for (int depth = 1; *at; at++) {
    depth += (*at == '(') - (*at == ')');
    if (depth == 0) break;
    has_comma = has_comma || (*at == ',' && depth == 1);
  }
  if (!has_comma || strcmp(at, ")") != 0) return;
  NodeReplaceWithList(arena, node, Trimmed(arena, text + 1, at));
}

void NodeReplaceWithList(Arena *arena, Node *node, const char *items)
{
  node->first = node->last = NULL;
  node->count = 0;
  node->text = items;
  NodeSplit(arena, node);
}

void NodeWrap(Arena *arena, Node *node, const char *key)
{
  Node *inner = ArenaAllocate(arena, 1, sizeof *inner);
  *inner = *node;
  inner->key = key;
  *node = (Node){
      .kind = NODE_MAP, .key = node->key, .text = "", .option = node->option, .line = node->line, .next = node->next};
  Link(node, inner);
}

Node *NodeFind(const Node *map, const char *key)
{
  if (!map || map->kind != NODE_MAP) return NULL;
  Node *child = map->first;
  while (child && !SameWord(child->key, key)) child = child->next;
  return child;
}

bool NodeIsGiven(const Node *node)
{
  return node && node->kind != NODE_NULL;
}

bool NodeIsBlank(const Node *node)
{
  return node->kind == NODE_TEXT && !*node->text;
}

static const char *Where(const Builder *builder, int line)
{
  if (builder->option) return ArenaFormat(builder->arena, "option -%s", builder->option);
  return ArenaFormat(builder->arena, "%s:%d", builder->path, line);
}

static int EventLine(const Builder *builder)
{
  return (int)builder->event.start_mark.line + 1;
}

#define EXPECT(builder, condition, ...)                                                                                \
  REQUIRE(condition, (builder)->comm, Where(builder, EventLine(builder)), __VA_ARGS__)

/* Whether a line, counted from 1, starts as Ms:8e5 or Ms = 8e5 do. */
static bool MistakesTheColon(const char *text, int line)
{
  for (; *text && line > 1; text++) line -= *text == '\n';
  text += strspn(text, " -");
  const size_t length = IdentifierLength(text);
  if (line < 1 || length == 0) return false;
  text += length;
  return (*text == ':' && !strchr(" \n", text[1])) || text[strspn(text, " ")] == '=';
}

static PetscErrorCode RefuseSyntax(const Builder *builder)
{
  const yaml_parser_t *parser = &builder->parser;
  int line = (int)parser->problem_mark.line + 1;
  for (size_t i = 0; parser->error == YAML_READER_ERROR && i < parser->problem_offset && builder->text[i]; i++) {
    line += builder->text[i] == '\n';
  }
  REQUIRE(!StartsWith(builder->text, "```") && !strstr(builder->text, "\n```"), builder->comm, Where(builder, line),
          "not valid YAML: remove the lines of ``` that mark code in Markdown");
  /* The parser notices that only on a later line. */
  const int suspect = parser->context ? (int)parser->context_mark.line + 1 : line - 1;
  REQUIRE(!MistakesTheColon(builder->text, suspect), builder->comm, Where(builder, suspect),
          "not valid YAML: write key: value, with a space after the colon");
  const char *context = "";
  if (parser->context) {
    context = ArenaFormat(builder->arena, " %s from line %d", parser->context, (int)parser->context_mark.line + 1);
  }
  return Refuse(builder->comm, Where(builder, line),
                "not valid YAML: %s%s; check the indents and brackets, and put quotes around formulas",
                parser->problem ? parser->problem : "no reason given", context);
}

static PetscErrorCode Advance(Builder *builder)
{
  yaml_event_delete(&builder->event);
  return yaml_parser_parse(&builder->parser, &builder->event) ? PETSC_SUCCESS : RefuseSyntax(builder);
}

/* Counts a node against the limits, which hold for the tree as its aliases expand it. */
static PetscErrorCode Count(Builder *builder, const Node *node, int depth)
{
  builder->text_bytes += strlen(node->text);
  EXPECT(builder, depth <= LIMIT_NESTING, "lists and maps nest deeper than the limit of %d", LIMIT_NESTING);
  EXPECT(builder, ++builder->node_count <= LIMIT_NODES,
         "there are more values than the limit of %d, counting those that aliases repeat", LIMIT_NODES);
  EXPECT(builder, builder->text_bytes <= LIMIT_FILE_BYTES, "aliases expand the text past the limit of %d MiB",
         LIMIT_FILE_MIB);
  return PETSC_SUCCESS;
}

/* A copy, so that an option can change one use of an anchor alone. */
static PetscErrorCode Copy(Builder *builder, const Node *from, Node *to, int depth)
{
  to->kind = from->kind;
  to->text = from->text;
  PetscCall(Count(builder, to, depth));
  for (const Node *child = from->first; child; child = child->next) {
    Node *copy = NodeAppend(builder->arena, to, child->kind, child->key, "");
    copy->line = child->line;
    PetscCall(Copy(builder, child, copy, depth + 1));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode BuildAlias(Builder *builder, Node *node, int depth)
{
  const char *name = (const char *)builder->event.data.alias.anchor;
  EXPECT(builder, ++builder->alias_count <= LIMIT_ALIASES, "there are more aliases than the limit of %d",
         LIMIT_ALIASES);
  size_t after = builder->anchor_count;
  while (after > 0 && strcmp(builder->anchors[after - 1].name, name) != 0) after--;
  EXPECT(builder, after > 0, "the alias *%.60s has no complete anchor before it", name);
  return Copy(builder, builder->anchors[after - 1].node, node, depth);
}

static PetscErrorCode ScalarText(const Builder *builder, const char **text)
{
  const char *value = (const char *)builder->event.data.scalar.value;
  const size_t length = builder->event.data.scalar.length;
  EXPECT(builder, strlen(value) == length, "a value holds a zero character");
  EXPECT(builder, !strstr(value, UNKNOWN_CHARACTER), "'%.60s' is not UTF-8 text; save the file as UTF-8", value);
  *text = Trimmed(builder->arena, value, value + length);
  return PETSC_SUCCESS;
}

static PetscErrorCode BuildScalar(Builder *builder, Node *node)
{
  PetscCall(ScalarText(builder, &node->text));
  const bool plain = builder->event.data.scalar.style == YAML_PLAIN_SCALAR_STYLE;
  node->kind = plain && (SameWord(node->text, "null") || SameWord(node->text, "~")) ? NODE_NULL : NODE_TEXT;
  if (node->kind == NODE_NULL) node->text = "";
  return PETSC_SUCCESS;
}

/* YAML's `<<: *anchor`: the entries of other maps, where this one does not have their keys. */
static PetscErrorCode Merge(Builder *builder, Node *map, Node *source)
{
  REQUIRE(source->kind == NODE_MAP || source->kind == NODE_LIST, builder->comm, Where(builder, source->line),
          "<< takes a map or a list of maps");
  for (Node *child = source->first; child; child = child->next) {
    if (source->kind == NODE_LIST) {
      PetscCall(Merge(builder, map, child));
    } else if (!NodeFind(map, child->key)) {
      EXPECT(builder, map->count < LIMIT_MAP_KEYS, "a map has more keys than the limit of %d", LIMIT_MAP_KEYS);
      Node *entry = ArenaAllocate(builder->arena, 1, sizeof *entry);
      *entry = *child;
      Link(map, entry);
    }
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode Build(Builder *builder, Node *node, int depth);

static PetscErrorCode BuildList(Builder *builder, Node *list, int depth)
{
  PetscCall(Advance(builder));
  while (builder->event.type != YAML_SEQUENCE_END_EVENT) {
    Node *item = NodeAppend(builder->arena, list, NODE_NULL, NULL, "");
    item->line = EventLine(builder);
    PetscCall(Build(builder, item, depth + 1));
    PetscCall(Advance(builder));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode BuildMap(Builder *builder, Node *map, int depth)
{
  Node merges = {.kind = NODE_LIST, .option = map->option};
  PetscCall(Advance(builder));
  while (builder->event.type != YAML_MAPPING_END_EVENT) {
    const char *key = "";
    if (builder->event.type == YAML_SCALAR_EVENT) PetscCall(ScalarText(builder, &key));
    EXPECT(builder, *key, "a key must be a word");
    EXPECT(builder, map->count < LIMIT_MAP_KEYS, "a map has more keys than the limit of %d", LIMIT_MAP_KEYS);
    Node *entry = NodeAppend(builder->arena, SameWord(key, "<<") ? &merges : map, NODE_NULL, key, "");
    entry->line = EventLine(builder);
    PetscCall(Advance(builder));
    PetscCall(Build(builder, entry, depth + 1));
    PetscCall(Advance(builder));
  }
  return Merge(builder, map, &merges);
}

/* The anchor and the tag of the present event. */
static PetscErrorCode ReadProperties(const Builder *builder, const char **anchor)
{
  const yaml_event_t *event = &builder->event;
  const yaml_char_t *name = event->data.mapping_start.anchor, *tag = event->data.mapping_start.tag;
  if (event->type == YAML_SCALAR_EVENT) name = event->data.scalar.anchor, tag = event->data.scalar.tag;
  if (event->type == YAML_SEQUENCE_START_EVENT) {
    name = event->data.sequence_start.anchor, tag = event->data.sequence_start.tag;
  }
  EXPECT(builder, !tag || StartsWith((const char *)tag, "tag:yaml.org,2002:"),
         "YAML takes '%.60s' for a tag; put quotes around a formula that starts with !", (const char *)tag);
  *anchor = name ? ArenaFormat(builder->arena, "%s", (const char *)name) : NULL;
  return PETSC_SUCCESS;
}

/* Builds the node that starts at the present event, and stops at its last event. */
static PetscErrorCode Build(Builder *builder, Node *node, int depth)
{
  const yaml_event_type_t type = builder->event.type;
  if (type == YAML_ALIAS_EVENT) return BuildAlias(builder, node, depth);
  const char *anchor = NULL;
  PetscCall(ReadProperties(builder, &anchor));
  node->kind = type == YAML_MAPPING_START_EVENT ? NODE_MAP : NODE_LIST;
  if (type == YAML_SCALAR_EVENT) PetscCall(BuildScalar(builder, node));
  PetscCall(Count(builder, node, depth));
  if (node->kind == NODE_MAP) PetscCall(BuildMap(builder, node, depth));
  if (node->kind == NODE_LIST) PetscCall(BuildList(builder, node, depth));
  if (!anchor) return PETSC_SUCCESS;

  EXPECT(builder, builder->anchor_count < LIMIT_ALIASES, "there are more anchors than the limit of %d", LIMIT_ALIASES);
  builder->anchors = ArenaGrow(builder->arena, builder->anchors, builder->anchor_count, sizeof(Anchor));
  builder->anchors[builder->anchor_count++] = (Anchor){anchor, node};
  return PETSC_SUCCESS;
}

static PetscErrorCode BuildStream(Builder *builder, Node *root)
{
  while (builder->event.type != YAML_STREAM_END_EVENT) {
    PetscCall(Advance(builder));
    if (builder->event.type != YAML_DOCUMENT_START_EVENT) continue;
    PetscCall(Advance(builder));
    if (builder->event.type == YAML_SCALAR_EVENT && builder->event.data.scalar.length == 0) continue;
    EXPECT(builder, root->kind == NODE_NULL, "a second YAML document starts here; a file holds one problem");
    root->line = EventLine(builder);
    PetscCall(Build(builder, root, 1));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode NodeParse(MPI_Comm comm, Arena *arena, const char *path, const char *option, const char *text,
                         Node **root)
{
  *root = ArenaAllocate(arena, 1, sizeof **root);
  **root = (Node){.kind = NODE_NULL, .text = "", .option = option, .line = 1};
  Builder builder = {.comm = comm, .arena = arena, .path = path, .option = option, .text = text};
  PetscCheck(yaml_parser_initialize(&builder.parser), PETSC_COMM_SELF, PETSC_ERR_MEM, "no memory for a YAML parser");
  yaml_parser_set_input_string(&builder.parser, (const unsigned char *)text, strlen(text));
  const PetscErrorCode error = BuildStream(&builder, *root);
  yaml_event_delete(&builder.event);
  yaml_parser_delete(&builder.parser);
  return error;
}
