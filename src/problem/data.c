#include "problem/data.h"

#include "base/constants.h"
#include "formula/scan.h"
#include "problem/leaf.h"
#include "text/input_limits.h"
#include "text/number.h"
#include "text/source.h"

static const char *const entry_keys[] = {"file", "array", "resample", "columns", "scale", NULL};

/* An entry, as its keys give it. */
typedef struct {
  Place place;
  const Node *node;
  bool resample;
  const char *columns[2];
  double scale[2];
  bool has_scale;
} Entry;

/* Makes a map of a bare path, and of an option's text in { }. */
static PetscErrorCode Expand(ProblemStore *store, Node *node, bool is_entry)
{
  if (node->kind == NODE_TEXT && node->option && strchr(is_entry ? "{" : "[", *node->text) && *node->text) {
    Node *parsed;
    PetscCall(NodeParse(store->comm, &store->arena, store->path, node->option, node->text, &parsed));
    parsed->key = node->key;
    parsed->next = node->next;
    *node = *parsed;
  }
  if (is_entry && node->kind == NODE_TEXT && *node->text) NodeWrap(&store->arena, node, "file");
  return PETSC_SUCCESS;
}

/* The option -data_pulse_file arrives as the entry `pulse_file`. This gives the key, or NULL for any other entry. */
static const char *KeyOfOption(Arena *arena, const Node *node)
{
  for (int k = 0; node->option && node->kind != NODE_MAP && entry_keys[k]; k++) {
    const char *ending = ArenaFormat(arena, "_%s", entry_keys[k]);
    if (EndsWith(node->key, ending) && EndsWith(node->option, node->key)) return entry_keys[k];
  }
  return NULL;
}

static PetscErrorCode MergeOption(ProblemStore *store, Node *block, Node *option, const char *key)
{
  Arena *arena = &store->arena;
  const char *name = ArenaFormat(arena, "%.*s", (int)(strlen(option->key) - strlen(key) - 1), option->key);
  Node *entry = NodeFind(block, name);
  if (!entry) {
    entry = NodeAppend(arena, block, NODE_MAP, name, "");
    entry->option = option->option;
    entry->line = 0;
  }
  if (!NodeIsGiven(entry)) entry->kind = NODE_MAP;
  Node *old = NodeFind(entry, key), *value = old ? old : NodeAppend(arena, entry, NODE_NULL, key, "");
  *value =
      (Node){.kind = option->kind, .key = key, .text = option->text, .option = option->option, .next = value->next};
  option->kind = NODE_NULL;
  if (SameWord(key, "file")) return PETSC_SUCCESS;
  PetscCall(Expand(store, value, false));
  if (value->kind == NODE_TEXT && strchr(value->text, ',')) NodeSplit(arena, value);
  return PETSC_SUCCESS;
}

static PetscErrorCode MergeOptions(ProblemStore *store, Node *block)
{
  for (Node *node = block->first; node; node = node->next) {
    if (!KeyOfOption(&store->arena, node)) PetscCall(Expand(store, node, true));
  }
  for (Node *node = block->first; node; node = node->next) {
    const char *key = KeyOfOption(&store->arena, node);
    if (key) PetscCall(MergeOption(store, block, node, key));
  }
  return PETSC_SUCCESS;
}

/* The key's node if it is given, and its place. */
static Node *Given(const Entry *entry, const char *key, Place *place)
{
  Node *node = NodeFind(entry->node, key);
  *place = PlaceWithin(entry->place, entry->node, key, node);
  return NodeIsGiven(node) ? node : NULL;
}

static PetscErrorCode ReadTableKeys(Entry *entry)
{
  Place place;
  const Node *columns = Given(entry, "columns", &place);
  REQUIRE_AT(place, !columns || (columns->kind == NODE_LIST && columns->count == 2),
             "it must be a list of 2 columns, the time's and the value's, each a number from 1 or a heading");
  for (int k = 0; columns && k < 2; k++) {
    const Node *item = k == 0 ? columns->first : columns->last;
    PetscCall(LeafRequireText(place, item, "a number from 1 or a heading"));
    entry->columns[k] = item->text;
  }
  const Node *scale = Given(entry, "scale", &place);
  entry->has_scale = scale != NULL;
  if (!scale) return PETSC_SUCCESS;
  REQUIRE_AT(place, scale->kind == NODE_LIST && scale->count == 2,
             "it must be a list of 2 numbers, the factors on the times and on the values");
  PetscCall(LeafReadNumber(place, scale->first, RANGE_POSITIVE, &entry->scale[0]));
  return LeafReadNumber(place, scale->last, RANGE_ANY, &entry->scale[1]);
}

static PetscErrorCode RefuseKey(const Entry *entry, const char *key, const char *kind)
{
  Place place;
  REQUIRE_AT(place, !Given(entry, key, &place), "the key does not apply to %s", kind);
  return PETSC_SUCCESS;
}

static PetscErrorCode CreateMap(const Entry *entry, const char *kind, Datum *datum)
{
  PetscCall(RefuseKey(entry, "columns", kind));
  PetscCall(RefuseKey(entry, "scale", kind));
  datum->map = ArenaAllocate(&entry->place.store->arena, 1, sizeof *datum->map);
  *datum->map =
      (DataMap){.origin = datum->origin, .components = 1, .unit = "", .scale = 1, .resample = entry->resample};
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadTable(const Entry *entry, Datum *datum)
{
  ProblemStore *store = entry->place.store;
  PetscCall(RefuseKey(entry, "resample", "a table"));
  const SheetRequest request = {
      datum->origin, datum->file, {entry->columns[0], entry->columns[1]}, entry->has_scale ? entry->scale : NULL};
  Sheet sheet;
  PetscCall(SheetRead(store->comm, &store->arena, request, &sheet));
  datum->table = WaveformCreate(&store->arena, sheet.rows, sheet.count);
  if (sheet.is_gaussian) {
    StoreWarn(store, datum->origin,
              ArenaFormat(&store->arena,
                          "the values of %s are in oersted or gauss, and are not converted; for tesla from Oe or G, "
                          "give 'scale: [%g, 1e-4]'",
                          datum->file, sheet.header_scale[0]));
  }
  if (sheet.header_scale[0] == 1 && sheet.header_scale[1] == 1) return PETSC_SUCCESS;
  datum->note =
      ArenaFormat(&store->arena, "%s: for SI units, the header of %s multiplies its times by %g and its values by %g",
                  datum->origin, datum->file, sheet.header_scale[0], sheet.header_scale[1]);
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadImage(const Entry *entry, Datum *datum)
{
  PetscCall(CreateMap(entry, "an image", datum));
  datum->map->high[0] = 1;
  return ImageRead(entry->place.store->comm, datum->origin, datum->file, &datum->map->image);
}

static PetscErrorCode ReadField(const Entry *entry, Datum *datum)
{
  PetscCall(CreateMap(entry, "an OVF file", datum));
  DataMap *map = datum->map;
  OvfSummary summary;
  PetscCall(
      OvfSummarise(entry->place.store->comm, (OvfRequest){.path = datum->file, .place = datum->origin}, &summary));
  map->file = datum->file;
  map->components = summary.components;
  if (summary.ampere_per_metre > 0) {
    const bool is_flux =
        EndsWith(summary.unit, "T") || EndsWith(summary.unit, "tesla") || StartsWith(summary.unit, "G");
    map->unit = is_flux ? "T" : "A/m";
    map->scale = is_flux ? summary.ampere_per_metre / (1 / MU0) : summary.ampere_per_metre;
  }
  for (int c = 0; c < map->components; c++) {
    map->low[c] = map->scale * summary.low[c];
    map->high[c] = map->scale * summary.high[c];
  }
  return PETSC_SUCCESS;
}

/* The file is read before its checksum is taken, so that a huge one is refused at once. */
static PetscErrorCode ReadFile(const Entry *entry, Place place, const Node *node, Datum *datum)
{
  ProblemStore *store = place.store;
  const char *path;
  PetscCall(LeafReadPath(place, node, &path));
  datum->file = path;
  datum->origin = node->option ? place.origin : datum->origin;
  char start[SOURCE_START_SIZE];
  PetscCall(SourceStart(store->comm, datum->origin, path, start));
  if (StartsWith(start, "\x89PNG") || EndsWith(path, ".png")) {
    PetscCall(ReadImage(entry, datum));
  } else if (strstr(start, "OOMMF") || EndsWith(path, ".ovf") || EndsWith(path, ".omf") || EndsWith(path, ".ohf")) {
    PetscCall(ReadField(entry, datum));
  } else {
    PetscCall(ReadTable(entry, datum));
  }
  PetscCall(LeafAddInput(place, path));
  datum->description = ArenaFormat(&store->arena, "a file of %s", StoreFingerprint(store, path));
  return PETSC_SUCCESS;
}

/* Its rows are pairs; or it is a pair of a list of times and a list of values. */
static PetscErrorCode ReadArrayAsTable(const Entry *entry, const SiteArray *array, Datum *datum)
{
  Arena *arena = &entry->place.store->arena;
  PetscCall(RefuseKey(entry, "resample", "a table"));
  PetscCall(RefuseKey(entry, "columns", "an array"));
  const bool by_rows = array->shape[1] == 2;
  const size_t count = (size_t)array->shape[by_rows ? 0 : 1];
  REQUIRE_AT(entry->place, array->dimensions == 2 && (by_rows || array->shape[0] == 2) && count >= 2,
             "an array must have the shape (n, 2) or (2, n) for a table of two rows or more, or (nx, ny, nz) or "
             "(nx, ny, nz, 3) for a map");
  SheetRow *rows = ArenaAllocate(arena, count, sizeof *rows);
  const char *fault = NULL;
  size_t i = 0;
  for (; i < count && !fault; i++) {
    rows[i] = (SheetRow){entry->scale[0] * array->values[by_rows ? 2 * i : i],
                         entry->scale[1] * array->values[by_rows ? 2 * i + 1 : count + i]};
    fault = SheetRowFault(arena, i > 0 ? &rows[i - 1] : NULL, rows[i]);
  }
  REQUIRE_AT(entry->place, !fault, "row %zu, counting from 0: %s", i - 1, fault);
  datum->table = WaveformCreate(arena, rows, count);
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadArrayAsMap(const Entry *entry, const SiteArray *array, Datum *datum)
{
  PetscCall(CreateMap(entry, "a map", datum));
  REQUIRE_AT(entry->place, SiteArraySize(array) > 0, "the array is empty");
  DataMap *map = datum->map;
  map->array = array;
  map->components = array->dimensions > 3 && array->shape[array->dimensions - 1] == 3 ? 3 : 1;
  for (size_t i = 0; i < SiteArraySize(array); i++) {
    const size_t c = i % (size_t)map->components;
    map->low[c] = i == c ? array->values[i] : fmin(map->low[c], array->values[i]);
    map->high[c] = i == c ? array->values[i] : fmax(map->high[c], array->values[i]);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadArray(const Entry *entry, const Node *name, Datum *datum)
{
  ProblemStore *store = entry->place.store;
  Node alone = *name;
  alone.next = NULL;
  const SiteArray *array;
  PetscCall(LeafReadArray(entry->place, &(Node){.kind = NODE_MAP, .first = &alone}, &array));
  REQUIRE_AT(entry->place, !array->differs, "the array must be the same on every rank");
  datum->description = ArenaFormat(&store->arena, "an array with the hash %016llx", (unsigned long long)array->digest);
  return array->dimensions < 3 ? ReadArrayAsTable(entry, array, datum) : ReadArrayAsMap(entry, array, datum);
}

static void Describe(const Entry *entry, Datum *datum)
{
  Arena *arena = &entry->place.store->arena;
  Text keys = TextCreate(arena), json = TextCreate(arena);
  if (entry->resample) TextAppend(&keys, ", \"resample\": true");
  for (int k = 0; k < 2 && entry->columns[k]; k++) {
    TextAppend(&keys, "%s", k == 0 ? ", \"columns\": [" : ", ");
    TextAppendQuoted(&keys, entry->columns[k]);
    TextAppend(&keys, "%s", k == 0 ? "" : "]");
  }
  if (entry->has_scale)
    TextAppend(&keys, ", \"scale\": [%s, %s]", NumberText(arena, entry->scale[0]), NumberText(arena, entry->scale[1]));
  TextAppendQuoted(&json, datum->file ? datum->file : datum->description);
  datum->json = ArenaFormat(arena, "{\"%s\": %s%s}", datum->file ? "file" : "array", json.string, keys.string);
  datum->description = ArenaFormat(arena, "%s%s", datum->description, keys.string);
}

static PetscErrorCode AddNames(Place place, const Datum *datum)
{
  ProblemStore *store = place.store;
  const int count = datum->map ? datum->map->components : 1;
  for (int c = 0; c < count; c++) {
    const char *name = count == 1 ? datum->name : ArenaFormat(&store->arena, "%s_%c", datum->name, "xyz"[c]);
    REQUIRE_AT(place, !FormulaReserves(name), "%s already has a meaning in formulas", name);
    for (int i = 0; i < store->constant_count; i++)
      REQUIRE_AT(place, strcmp(name, store->constants[i].name) != 0, "%s is already the name of a constant or of data",
                 name);
    store->constants[store->constant_count++] = (FormulaConstant){.name = name,
                                                                  .table = datum->table,
                                                                  .map = datum->map,
                                                                  .component = c,
                                                                  .digest = DigestAddText(0, datum->description)};
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadEntry(Place place, const Node *node, Datum *datum)
{
  const size_t length = strlen(node->key);
  REQUIRE_AT(place, length > 0 && IdentifierLength(node->key) == length && length + 2 <= LIMIT_NAME_BYTES,
             "a name for data has at most %d letters, digits and _, and no digit first", LIMIT_NAME_BYTES - 2);
  REQUIRE_AT(place, node->kind == NODE_MAP, "it must be a file, as in {file: pulse.csv}");
  PetscCall(LeafCheckKeys(place, node, entry_keys));
  *datum = (Datum){.name = node->key, .origin = place.origin, .only_in_options = node->option != NULL};
  Entry entry = {.place = place, .node = node, .scale = {1, 1}};
  PetscCall(ReadTableKeys(&entry));
  Place inner;
  const Node *flag = Given(&entry, "resample", &inner);
  REQUIRE_AT(inner, !flag || WordToFlag(flag->text, &entry.resample), "it must be true or false, not '%.60s'",
             flag->text);
  const Node *array = Given(&entry, "array", &inner), *file = Given(&entry, "file", &inner);
  REQUIRE_AT(place, file || array, "the key 'file' is missing");
  REQUIRE_AT(place, !file || !array, "give file or array, not both");
  PetscCall(file ? ReadFile(&entry, inner, file, datum) : ReadArray(&entry, array, datum));
  Describe(&entry, datum);
  return AddNames(place, datum);
}

PetscErrorCode DataRead(Place place, Node *block)
{
  ProblemStore *store = place.store;
  REQUIRE_AT(place, block->kind == NODE_MAP || NodeIsBlank(block),
             "it must be a map of names and files, as in pulse: {file: pulse.csv}");
  PetscCall(MergeOptions(store, block));
  const size_t old = (size_t)store->constant_count, room = old + 3 * (size_t)block->count;
  FormulaConstant *constants = ArenaAllocate(&store->arena, room, sizeof *constants);
  bool *is_used = ArenaAllocate(&store->arena, room, sizeof *is_used);
  for (size_t i = 0; i < old; i++) {
    constants[i] = store->constants[i];
    is_used[i] = store->constant_is_used[i];
  }
  store->constants = constants;
  store->constant_is_used = is_used;
  store->data = ArenaAllocate(&store->arena, (size_t)block->count, sizeof *store->data);
  for (const Node *node = block->first; node; node = node->next) {
    if (node->kind == NODE_NULL && (node->option || !NodeIsBlank(node))) continue;
    PetscCall(ReadEntry(PlaceWithin(place, block, node->key, node), node, &store->data[store->data_count++]));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode DataCheckUsed(const ProblemStore *store)
{
  for (const Datum *datum = store->data; datum < store->data + store->data_count; datum++) {
    bool is_used = !datum->only_in_options || store->source.live;
    for (int i = 0; i < store->constant_count; i++) {
      const FormulaConstant *constant = &store->constants[i];
      is_used |= store->constant_is_used[i] && constant->table == datum->table && constant->map == datum->map;
    }
    REQUIRE(is_used, store->comm, datum->origin, "no formula uses data named %s", datum->name);
  }
  return PETSC_SUCCESS;
}

void DataWarnOfUnits(Place place, const char *unit, const Formula *formula)
{
  const ScannedFormula *scanned = formula ? FormulaScanned(formula) : NULL;
  const bool in_tesla = strcmp(unit, "T") == 0;
  if (!scanned || (!in_tesla && strcmp(unit, "A/m") != 0) || MentionsWord(scanned->normal, "mu0")) return;
  for (int i = 0; i < scanned->constant_count; i++) {
    const FormulaConstant *named = &scanned->constants[i];
    if (!named->map || !*named->map->unit || strcmp(named->map->unit, unit) == 0) continue;
    StoreWarn(place.store, place.origin,
              ArenaFormat(&place.store->arena, "%s is in %s, and this key in %s; to convert it, write %s%s",
                          named->name, named->map->unit, unit, named->name, in_tesla ? " * mu0" : " / mu0"));
    return;
  }
}

void DataDestroy(ProblemStore *store)
{
  for (int k = 0; k < store->data_count; k++) {
    DataMap *map = store->data[k].map;
    if (map) ImageDestroy(&map->image);
    if (map) OvfPatchDestroy(&map->patch);
  }
}

double ProblemMapBytesPerSite(const Problem *problem)
{
  double components = 0;
  for (int k = 0; k < problem->store->data_count; k++) {
    const DataMap *map = problem->store->data[k].map;
    if (map && map->file) components += map->components;
  }
  return components * sizeof(double);
}

PetscErrorCode ProblemPlaceMaps(const Problem *problem, const LatticeShape *shape)
{
  for (int k = 0; k < problem->store->data_count; k++) {
    DataMap *map = problem->store->data[k].map;
    if (map) PetscCall(MapPlace(problem->comm, shape, map));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode ProblemUpdateMaps(const Problem *problem, const Lattice *lattice)
{
  for (int k = 0; k < problem->store->data_count; k++) {
    DataMap *map = problem->store->data[k].map;
    if (map) PetscCall(MapFollow(lattice, map));
  }
  return PETSC_SUCCESS;
}
