/* Values that name a file or an array. */
#include "problem/leaf.h"
#include "text/input_limits.h"
#include "text/source.h"

PetscErrorCode LeafReadPath(Place place, const Node *node, const char **path)
{
  PetscCall(LeafRequireText(place, node, "a path"));
  const char *file = place.store->path, *slash = strrchr(file, '/');
  const int folder_length = node->option || *node->text == '/' || !slash ? 0 : (int)(slash + 1 - file);
  *path = ArenaFormat(&place.store->arena, "%.*s%s", folder_length, file, node->text);
  REQUIRE_AT(place, strlen(*path) <= LIMIT_PATH_BYTES, "the path is longer than the limit of %d bytes",
             LIMIT_PATH_BYTES);
  return PETSC_SUCCESS;
}

PetscErrorCode LeafAddInput(Place place, const char *path)
{
  ProblemStore *store = place.store;
  if (StoreFingerprint(store, path)) return PETSC_SUCCESS;
  InputFile input = {.path = path};
  PetscCall(SourceFingerprint(store->comm, &store->arena, place.origin, path, &input.fingerprint));
  store->files = ArenaGrow(&store->arena, store->files, store->file_count, sizeof input);
  store->files[store->file_count++] = input;
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadFile(Place place, const Node *map, const char **path, bool *resample)
{
  static const char *const names[] = {"file", "resample", NULL};
  PetscCall(LeafCheckKeys(place, map, names));
  const Node *file = NodeFind(map, "file"), *flag = NodeFind(map, "resample");
  REQUIRE_AT(place, file, "the key 'file' is missing");
  if (NodeIsGiven(flag)) PetscCall(LeafReadFlag(PlaceWithin(place, map, "resample", flag), flag, resample));
  place = PlaceWithin(place, map, "file", file);
  PetscCall(LeafReadPath(place, file, path));
  return LeafAddInput(place, *path);
}

PetscErrorCode LeafReadData(Place place, const Node *map, ScalarValue *value)
{
  if (NodeFind(map, "array")) {
    PetscCall(LeafReadArray(place, map, &value->array));
    value->data_digest = value->array->digest;
    return PETSC_SUCCESS;
  }
  PetscCall(ReadFile(place, map, &value->file, &value->resample));
  ProblemStore *store = place.store;
  store->patches = ArenaGrow(&store->arena, (void *)store->patches, store->patch_count, sizeof(OvfPatch *));
  value->kept = store->patches[store->patch_count++] = ArenaAllocate(&store->arena, 1, sizeof(OvfPatch));
  value->data_digest = DigestAddText(value->resample, StoreFingerprint(place.store, value->file));
  return PETSC_SUCCESS;
}

PetscErrorCode LeafReadVectorData(Place place, const Node *map, VectorValue *value)
{
  ScalarValue data = {0};
  PetscCall(LeafReadData(place, map, &data));
  value->file = data.file;
  value->resample = data.resample;
  value->kept = data.kept;
  value->array = data.array;
  value->data_digest = data.data_digest;
  return PETSC_SUCCESS;
}
