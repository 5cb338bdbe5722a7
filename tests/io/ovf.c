/* OVF files come back as written, load with the quirks of real programs, and are refused clearly when at fault. */
#include "io/ovf.h"
#include "base/constants.h"
#include "base/random.h"
#include "fixture.h"
#include "io/text.h"

#define NODES "# xnodes: 3\n# ynodes: 2\n# znodes: 1\n"
#define VERSION_1 "# OOMMF: rectangular mesh v1.0\n" NODES
#define VERSION_2 "# OOMMF OVF 2.0\n" NODES
#define TEXT "# Begin: Data Text\n"
#define BINARY_4 "# Begin: Data Binary 4\n"
#define BINARY_8 "# Begin: Data Binary 8\n"
#define VALUES "1 2 3\n4 5 6\n7 8 9\n10 11 12\n13 14 15\n16 17 "
#define END "\n# End: Data\n# End: Segment\n"

/* A file whose values are 1, 2, 3... Binary ones lie between `head` and `tail`. */
typedef struct {
  const char *head, *tail;
  int size, count; /* of the binary values */
  bool big_endian;
  double factor;     /* what each value must be multiplied by, if not 1 */
  const char *fault; /* part of the message, if it must be refused */
} Sample;

static const Sample samples[] = {
    {VERSION_2 BINARY_8, END, .size = 8, .count = 18},
    {VERSION_2 BINARY_4, "# End: Data Binary 4\n# End: Segment", .size = 4, .count = 18},
    {VERSION_2 BINARY_4, "", .size = 4, .count = 18, .big_endian = true},
    {VERSION_1 "# valuemultiplier: 8e5 \n" BINARY_8, END, .size = 8, .count = 18, .big_endian = true, .factor = 8e5},
    {"\xEF\xBB\xBF# oommf ovf 2.0\r\n#\r\n#X Nodes:3\r\n# YNODES: 2 ## rows\r\n## znodes: 9\r\n# Znodes: 1\r\n"
     "# xstepsize: 0\r\n# meshtype: Rectangular\r\n# begin: DATA binary 4\r\n",
     "# end: data binary 4\r\n", .size = 4, .count = 18},
    {"# OOMMF: rectangular mesh v0.99\n" NODES "# meshunit:\n# valueunit:\n" TEXT VALUES "18\n",
     .tail = "# End: segment"},
    {VERSION_2 "# meshunit: nm\n# xstepsize: 1\n" TEXT "## x y z\n" VALUES "\t+1.8D+001## last", .tail = END},
    {VERSION_2 "# Begin: Data CSV\n1,2,3,\n4,5,6,\n7,8,9,\n10,11,12,\n13,14,15,\n16,17,18,", .tail = END},
    {VERSION_2 BINARY_8, END, .size = 8, .count = 17, .fault = "fewer values than the 18"},
    {VERSION_2 BINARY_4, END, .size = 4, .count = 15, .fault = "fewer values than the 18"},
    {VERSION_2 BINARY_8, "", .size = 8, .count = 5, .fault = "fewer values than the 18"},
    {VERSION_2 BINARY_8, END, .size = 8, .count = 19, .fault = "more values than the 18"},
    {VERSION_2 BINARY_8, END, .size = 4, .count = 36, .fault = "wrong check value"},
    {VERSION_2 TEXT VALUES, END, .fault = "fewer values than the 18"},
    {VERSION_2 TEXT VALUES "1", "", .fault = "cut short"},
    {VERSION_2 "# ystepsize: -1e-9\n" TEXT VALUES "18", END, .fault = "negative step size along y"},
    {VERSION_2 "# xmin: 3\n# xmax: 0\n" TEXT VALUES "18", END, .fault = "negative step size along x"},
    {VERSION_2 TEXT VALUES "18 19", END, .fault = "more values than the 18"},
    {VERSION_2 TEXT VALUES "nan", END, .fault = "'NaN', which is not a finite number, at node (2, 1, 0)"},
    {VERSION_2 TEXT VALUES "1e999", END, .fault = "'inf'"},
    {VERSION_2 TEXT VALUES "18x", END, .fault = "'18x'"},
    {VERSION_2 TEXT VALUES "1,8", END, .fault = "commas"},
    {VERSION_2 "# valuedim: 1\n" BINARY_8, END, .size = 8, .count = 6, .fault = "a scalar (valuedim 1) where a vector"},
    {VERSION_2 "# valuedim: 1e9\n" TEXT, END, .fault = "valuedim: 1e9"},
    {VERSION_2 "# valueunits: T mT T\n" TEXT, END, .fault = "different units"},
    {VERSION_2 "# xnodes: 4\n" TEXT, END, .fault = "has 4 x 2 x 1 nodes, but the mesh has 3 x 2 x 1"},
    {VERSION_2 "# xnodes: -3\n" TEXT, END, .fault = "xnodes: -3"},
    {VERSION_2 "# meshtype: irregular\n" TEXT, END, .fault = "irregular"},
    {VERSION_2 "# Begin: Data Binary 2\n", END, .fault = "binary2"},
    {VERSION_2, "", .fault = "has no data"},
    {"# OOMMF OVF 2.0\n# xnodes: 3\n# znodes: 1\n" TEXT, END, .fault = "no ynodes"},
    {"# OOMMF: irregular mesh v0.0\n", "0 0 0 1 0 0\n", .fault = "irregular"},
    {"mesh:\n", "", .fault = "problem.yaml:7: initial: a.ovf is not an OVF file"},
    {"", "", .fault = "is empty"},
};

enum { SAMPLE_COUNT = sizeof samples / sizeof *samples, GOOD_SAMPLE_COUNT = 8 };

static const OvfRequest vector = {"a.ovf", "problem.yaml:7: initial", OVF_VECTOR, .resample = false};

static Text Build(Sample sample)
{
  Text file = {0};
  TextPrint(&file, "%s", sample.head);
  for (int i = 0; sample.size && i <= sample.count; i++) {
    const union {
      double wide;
      float narrow;
      char bytes[8];
    } wide = {.wide = i ? i : 123456789012345.0}, narrow = {.narrow = i ? (float)i : 1234567.0F};
    const char *bytes = sample.size == 8 ? wide.bytes : narrow.bytes;
    for (int b = 0; b < sample.size; b++) TextAdd(&file, bytes + (sample.big_endian ? sample.size - 1 - b : b), 1);
  }
  TextPrint(&file, "%s", sample.tail);
  return file;
}

static PetscErrorCode Put(Sample sample)
{
  Text file = Build(sample);
  PetscCall(PutBytes("a.ovf", file.characters, file.length));
  TextDestroy(&file);
  return PETSC_SUCCESS;
}

/* `nodes` names the file's node that each site must hold. */
static PetscErrorCode CheckLoads(const Lattice *lattice, OvfRequest request, double factor, const int *nodes)
{
  OvfField field;
  PetscCall(OvfRead(lattice, request, &field));
  CHECK(field.components == (request.kind == OVF_LENGTH ? 1 : 3));
  for (const Row *row = lattice->rows; row < lattice->rows + lattice->row_count; row++) {
    for (PetscInt i = 0; i < row->count; i++) {
      const double first = 3 * nodes[RowGlobalSite(lattice, row, i)] + 1;
      Vec3 want = Scale(factor, (Vec3){first, first + 1, first + 2});
      if (request.kind == OVF_LENGTH) want.x = Length(want);
      for (int c = 0; c < field.components; c++) {
        CHECK_CLOSE(field.values[c * lattice->size + row->start + i], Component(want, c), 0);
      }
    }
  }
  return OvfFieldDestroy(&field);
}

static PetscErrorCode CheckSamples(const Lattice *lattice)
{
  static const int in_order[] = {0, 1, 2, 3, 4, 5};
  OvfField field;
  CHECK_FAILS(OvfRead(lattice, vector, &field), PETSC_ERR_USER_INPUT, "a.ovf cannot be read: No such file");
  CHECK_FAILS(OvfRead(lattice, (OvfRequest){.path = ".", .place = ""}, &field), PETSC_ERR_USER_INPUT, "regular file");
  for (const Sample *sample = samples; sample < samples + SAMPLE_COUNT; sample++) {
    PetscCall(Put(*sample));
    if (sample->fault) {
      CHECK_FAILS(OvfRead(lattice, vector, &field), PETSC_ERR_USER_INPUT, sample->fault);
      CHECK(!field.values);
    } else {
      const double factor = sample->factor ? sample->factor : 1;
      PetscCall(CheckLoads(lattice, vector, factor, in_order));
      PetscCall(CheckLoads(lattice, (OvfRequest){"a.ovf", "Ms", OVF_LENGTH, .resample = false}, factor, in_order));
      CHECK_FAILS(OvfCheck(lattice->comm, &lattice->shape, (OvfRequest){"a.ovf", "A", OVF_SCALAR, .resample = false}),
                  PETSC_ERR_USER_INPUT, "a vector (valuedim 3) where a scalar");
    }
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode CheckUnit(const Lattice *lattice, const char *line, const char *unit, double ampere_per_metre)
{
  char head[256];
  OvfField field;
  PetscCall(PetscSNPrintf(head, sizeof head, VERSION_2 "# %s\n" TEXT VALUES "18", line));
  PetscCall(Put((Sample){head, .tail = END}));
  PetscCall(OvfRead(lattice, vector, &field));
  CHECK(!strcmp(field.unit, unit));
  CHECK_CLOSE(field.ampere_per_metre, ampere_per_metre, 1e-12 * ampere_per_metre);
  return OvfFieldDestroy(&field);
}

static PetscErrorCode CheckResampling(void)
{
  static const int nodes[] = {0, 2, 0, 2, 3, 5, 3, 5, 0, 2, 0, 2, 3, 5, 3, 5};
  const OvfRequest request = {"a.ovf", "initial", OVF_VECTOR, .resample = true};
  Lattice *lattice;
  OvfField field;
  PetscCall(CreateLattice(PETSC_COMM_WORLD, (PetscInt[]){2, 4, 2}, 1, &lattice));
  PetscCall(Put(samples[0]));
  PetscCall(CheckLoads(lattice, request, 1, nodes));
  PetscCall(Put((Sample){VERSION_2 TEXT VALUES "18", .tail = END}));
  PetscCall(CheckLoads(lattice, request, 1, nodes));
  PetscCall(Put((Sample){VERSION_2 "# xnodes: 1e15\n# ynodes: 1e15\n" BINARY_8, END, .size = 8, .count = 18}));
  CHECK_FAILS(OvfRead(lattice, request, &field), PETSC_ERR_USER_INPUT, "fewer values");
  return LatticeDestroy(&lattice);
}

/* A few random changes to a good file must give finite values or an input error. */
static PetscErrorCode CheckMutant(const Lattice *lattice, uint64_t number, int *refused)
{
  static const char likely[] = "#:\n 0-9e.,{\"";
  Text file = Build(samples[number % GOOD_SAMPLE_COUNT]);
  for (uint64_t change = 0; change <= number % 3 && file.length > 0; change++) {
    double draw[4];
    RandomUniform((RandomStream){.seed = 1, .purpose = RANDOM_INITIAL, .step = number}, change, draw);
    const size_t place = (size_t)(draw[0] * (double)file.length);
    char *byte = file.characters + place;
    *byte = (char)(draw[1] < 0.5 ? (int)(draw[2] * 256) : likely[(int)(draw[2] * (sizeof likely - 1))]);
    if (draw[3] < 0.2) memmove(byte, byte + 1, --file.length - place);
    if (draw[3] > 0.9) file.length = place;
  }
  PetscCall(PutBytes("a.ovf", file.characters, file.length));
  TextDestroy(&file);

  OvfField field;
  PetscCall(ErrorCaptureBegin());
  const PetscErrorCode error =
      OvfRead(lattice, (OvfRequest){"a.ovf", "mutant", OVF_ANY, .resample = number / 8 % 2, .quiet = true}, &field);
  PetscCall(ErrorCaptureEnd());
  CHECK(!error || error == PETSC_ERR_USER_INPUT);
  *refused += error != 0;
  for (PetscInt i = 0; i < field.components * lattice->size; i++) CHECK(isfinite(field.values[i]));
  return OvfFieldDestroy(&field);
}

static PetscErrorCode CheckRoundTrip(const PetscInt cells[3], int basis_count)
{
  Lattice *lattice, *whole;
  Field m;
  OvfField shared, alone;
  PetscCall(CreateLattice(PETSC_COMM_WORLD, cells, basis_count, &lattice));
  PetscCall(CreateLattice(PETSC_COMM_SELF, cells, basis_count, &whole));
  PetscCall(LatticeCreateField(lattice, &m));
  FillNumbered(lattice, 1, m);
  PetscCall(OvfWrite(lattice, "a.ovf", NamedVector("m", "1", Const(m)), 0));

  FillNumbered(lattice, 2, m);
  PetscCall(LimitFileSize(300));
  CHECK_FAILS(OvfWrite(lattice, "a.ovf", NamedVector("m", "1", Const(m)), 0), PETSC_ERR_FILE_WRITE,
              "cannot write a.ovf: File too large");
  PetscCall(LimitFileSize(0));
  CHECK(!Exists("a.ovf.partial"));
  CHECK_FAILS(OvfWrite(lattice, "none/a.ovf", NamedScalar("e", "J", m.x), 0), PETSC_ERR_FILE_WRITE,
              "none/a.ovf: No such");

  PetscCall(OvfRead(lattice, vector, &shared));
  PetscCall(OvfRead(whole, vector, &alone));
  PetscCall(CheckNumbered(lattice, 1, ConstFieldInArray(shared.values, lattice->size)));
  PetscCall(CheckNumbered(whole, 1, ConstFieldInArray(alone.values, whole->size)));
  CHECK(shared.checksum == alone.checksum);
  PetscCall(OvfFieldDestroy(&shared));
  PetscCall(OvfWrite(lattice, "a.ovf", NamedVector("m", "1", Const(m)), 0));
  PetscCall(OvfRead(lattice, vector, &shared));
  CHECK(shared.checksum != alone.checksum);

  PetscCall(OvfFieldDestroy(&shared));
  PetscCall(OvfFieldDestroy(&alone));
  LatticeDestroyField(lattice, &m);
  PetscCall(LatticeDestroy(&whole));
  return LatticeDestroy(&lattice);
}

static PetscErrorCode CheckAll(void)
{
  Lattice *lattice;
  PetscCall(CreateLattice(PETSC_COMM_WORLD, (PetscInt[]){3, 2, 1}, 1, &lattice));
  PetscCall(CheckSamples(lattice));
  PetscCall(CheckUnit(lattice, "valueunits: mT mT mT", "mT", 1e-3 / MU0));
  PetscCall(CheckUnit(lattice, "ValueUnit: ka/m", "ka/m", 1e3));
  PetscCall(CheckUnit(lattice, "valueunits: {Oe} \"Oe\" Oe", "Oe", 1e3 / (4 * PI)));
  PetscCall(CheckUnit(lattice, "valueunits: None None None", "", 0));
  PetscCall(CheckUnit(lattice, "valueunits: {J / m^3}", "J / m^3", 0));
  PetscCall(CheckResampling());

  PetscInt mutants = lattice->partition.ranks == 1 ? 3000 : 100;
  int refused = 0;
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-mutants", &mutants, NULL));
  for (PetscInt number = 0; number < mutants; number++) PetscCall(CheckMutant(lattice, (uint64_t)number, &refused));
  CHECK(refused > 0 && refused < mutants);
  PetscCall(LatticeDestroy(&lattice));

  /* An idle rank; uneven boxes; pieces that are parts of lines, of planes and of the box. */
  PetscCall(CheckRoundTrip((PetscInt[]){1, 2, 1}, 1));
  PetscCall(CheckRoundTrip((PetscInt[]){5, 7, 4}, 3));
  PetscCall(CheckRoundTrip((PetscInt[]){35000, 1, 1}, 3));
  PetscCall(CheckRoundTrip((PetscInt[]){300, 130, 2}, 1));
  return CheckRoundTrip((PetscInt[]){30, 31, 50}, 1);
}

static PetscErrorCode Test(void)
{
  return InScratch(CheckAll);
}

int main(int argc, char **argv)
{
  return RunTest(argc, argv, Test);
}
