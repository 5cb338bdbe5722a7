#include "problem/schema.h"

#include "problem/mfm_spec.h"
#include "text/words.h"

typedef struct {
  Arena *arena;
  Schema *schema;
} Composer;

/* A section whose keys may still grow. */
typedef struct {
  Section *section;
  Key *keys;
} Draft;

static Draft BeginDraft(Arena *arena, const Section *core)
{
  Draft draft = {ArenaAllocate(arena, 1, sizeof *core), NULL};
  *draft.section = *core;
  draft.section->key_count = 0;
  return draft;
}

static Key *Append(Arena *arena, Draft *draft, Key key)
{
  draft->section->keys = draft->keys = ArenaGrow(arena, draft->keys, (size_t)draft->section->key_count, sizeof key);
  draft->keys[draft->section->key_count] = key;
  return &draft->keys[draft->section->key_count++];
}

/* Makes room among a block's extras, and returns where. */
static size_t Reserve(Section *section, size_t size)
{
  const size_t offset = section->extras_size, unit = _Alignof(max_align_t);
  section->extras_size += (size + unit - 1) / unit * unit;
  return offset;
}

static void MoveToExtras(Key *key, size_t offset)
{
  key->flags |= KEY_EXTRA;
  key->offset += offset;
  key->count_offset += offset;
}

static unsigned StageBits(const Schema *schema, unsigned traits)
{
  unsigned bits = 0;
  for (int k = 0; schema->tables.stage(k); k++) {
    if (schema->tables.stage(k)->traits & traits) bits |= (unsigned)IN_FIRST_STAGE_TYPE << k;
  }
  return bits;
}

static const Section *ComposeMaterial(Composer self)
{
  Draft draft = BeginDraft(self.arena, &core_material_section);
  for (int k = 0; k < core_material_section.key_count; k++)
    (void)Append(self.arena, &draft, core_material_section.keys[k]);
  const TermRules *term;
  for (int number = 0; (term = self.schema->tables.term(number)); number++) {
    for (int k = 0; k < term->material_keys.count; k++) {
      Key *key = Append(self.arena, &draft, term->material_keys.keys[k]);
      MoveToExtras(key, Reserve(draft.section, key->type == KEY_SCALAR ? sizeof(ScalarValue) : sizeof(VectorValue)));
    }
  }
  for (int k = 0; k < draft.section->key_count; k++) draft.keys[k].flags |= KEY_TIMED;
  return draft.section;
}

static const char *const *StageTypes(Composer self)
{
  const char **types = ArenaAllocate(self.arena, STAGE_TYPES_MAX + 1, sizeof *types);
  const StageRules *rules;
  for (int number = 0, count = 0; (rules = self.schema->tables.stage(number)); number++) {
    if (WordIndex(rules->type, types) < 0) types[count++] = rules->type;
  }
  return types;
}

static const Section *ComposeStage(Composer self)
{
  Schema *schema = self.schema;
  Draft draft = BeginDraft(self.arena, &core_stage_section);
  for (int k = 0; k < core_stage_section.key_count; k++) {
    Key *key = Append(self.arena, &draft, core_stage_section.keys[k]);
    if (key->section == &core_material_section) key->section = schema->material;
    if (SameWord(key->name, "type")) key->choices = StageTypes(self);
  }
  const TermRules *term;
  for (int number = 0; (term = schema->tables.term(number)); number++) {
    if (!term->stage_key) continue;
    MoveToExtras(Append(self.arena, &draft, *term->stage_key), Reserve(draft.section, term->stage_key->section->size));
  }
  const StageRules *rules;
  for (int number = 0; (rules = schema->tables.stage(number)); number++) {
    schema->own_offsets[number] = Reserve(draft.section, rules->size);
    for (int k = 0; k < rules->keys.count; k++) {
      Key *key = Append(self.arena, &draft, rules->keys.keys[k]);
      key->scope |= (unsigned)IN_FIRST_STAGE_TYPE << number;
      if (rules->size > 0) MoveToExtras(key, schema->own_offsets[number]);
    }
  }
  for (int k = 0; k < draft.section->key_count; k++) draft.keys[k].scope |= StageBits(schema, draft.keys[k].stages);
  return draft.section;
}

/* A copy that leads to the composed sections in place of the core ones. */
static const Section *Relink(Composer self, const Section *core)
{
  if (core == &core_material_section) return self.schema->material;
  if (core == &core_stage_section) return self.schema->stage;
  if (core != &core_top_section && !SectionFind(core, "material")) return core;
  Draft draft = BeginDraft(self.arena, core);
  for (int k = 0; k < core->key_count; k++) {
    Key *key = Append(self.arena, &draft, core->keys[k]);
    if (key->section) key->section = Relink(self, key->section);
  }
  return draft.section;
}

static const OutputFieldKey *ComposeFields(Composer self)
{
  static const OutputFieldSpec plain[] = {{"m", OUTPUT_M, NULL},
                                          {"H_eff", OUTPUT_H_EFF, NULL},
                                          {"H_applied", OUTPUT_H_APPLIED, NULL},
                                          {"e_total", OUTPUT_E_TOTAL, NULL}};
  size_t term_count = 0, count = 0;
  while (self.schema->tables.term((int)term_count)) term_count++;
  OutputFieldKey *fields =
      ArenaAllocate(self.arena, PETSC_STATIC_ARRAY_LENGTH(plain) + 2 * term_count + 2, sizeof *fields);
  for (; count < PETSC_STATIC_ARRAY_LENGTH(plain); count++) fields[count].field = plain[count];
  const TermRules *term;
  for (int number = 0; (term = self.schema->tables.term(number)); number++) {
    if (term->torque || term->is_part) continue;
    fields[count++] =
        (OutputFieldKey){{ArenaFormat(self.arena, "H_%s", term->name), OUTPUT_H_TERM, term->name}, term->scope};
    fields[count++] =
        (OutputFieldKey){{ArenaFormat(self.arena, "e_%s", term->name), OUTPUT_E_TERM, term->name}, term->scope};
  }
  fields[count] = (OutputFieldKey){mfm_field, ON_MESH};
  return fields;
}

const Schema *SchemaCreate(Arena *arena, RuleTables tables)
{
  const Composer self = {arena, ArenaAllocate(arena, 1, sizeof(Schema))};
  self.schema->tables = tables;
  self.schema->material = ComposeMaterial(self);
  self.schema->stage = ComposeStage(self);
  self.schema->top = Relink(self, &core_top_section);
  self.schema->fields = ComposeFields(self);
  return self.schema;
}

static bool IsMarked(const StageRules *rules, const Node *map)
{
  for (const char *const *mark = rules->marks; mark && *mark; mark++) {
    if (NodeIsGiven(NodeFind(map, *mark))) return true;
  }
  return false;
}

unsigned SchemaClassifyStage(const Schema *schema, StageSpec *stage, const Node *map)
{
  const char *type = SectionFind(schema->stage, "type")->choices[stage->type];
  const StageRules *rules;
  int chosen = 0, found = 0;
  for (int number = 0; (rules = schema->tables.stage(number)); number++) {
    if (SameWord(rules->type, type) && (found++ == 0 || IsMarked(rules, map))) chosen = number;
  }
  stage->rules = schema->tables.stage(chosen);
  stage->traits = stage->rules->traits;
  stage->own = (char *)stage->extras + schema->own_offsets[chosen];
  return (unsigned)IN_FIRST_STAGE_TYPE << chosen;
}

const char *ScopeText(const Schema *schema, Arena *arena, unsigned scope)
{
  static const char *const names[] = {"a mesh",
                                      "a lattice",
                                      "a state with no texture",
                                      "a random state",
                                      "a vortex",
                                      "a skyrmion",
                                      "a domain wall",
                                      "a helix",
                                      "a lattice with vectors",
                                      "a lattice with a type",
                                      "an hcp lattice",
                                      "a bond with an offset",
                                      "a bond with a shell"};
  enum { FIXED_BITS = sizeof names / sizeof *names };
  _Static_assert(1 << FIXED_BITS == IN_FIRST_STAGE_TYPE, "each fixed bit needs a name");
  if (scope & WITH_TYPE) scope &= ~(unsigned)WITH_HCP;
  const char *chosen[FIXED_BITS + STAGE_TYPES_MAX + 1] = {NULL};
  for (int bit = 0, count = 0; bit < FIXED_BITS + STAGE_TYPES_MAX; bit++) {
    if (scope & (1U << bit))
      chosen[count++] = bit < FIXED_BITS ? names[bit] : schema->tables.stage(bit - FIXED_BITS)->noun;
  }
  return WordsJoin(arena, chosen);
}
