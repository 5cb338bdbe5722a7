/* Formulas: their values against C's, what they refuse, and their separation into products f(t) g(x, y, z). */
#include "formula/formula.h"

#include "base/constants.h"
#include "base/random.h"
#include "formula/map.h"
#include "support/check.h"
#include "text/arena.h"

static const FormulaConstant constants[] = {
    {"R", .value = 3}, {"r", .value = 0.25}, {"Width", .value = 7}, {"T", .value = 300}, {"max", .value = 2}};
enum { CONSTANT_COUNT = sizeof constants / sizeof *constants };

static PetscErrorCode TestValues(void)
{
  const double x = 0.7, y = -1.3, z = 2.1, t = 0.4, t_stage = 0.15;
  const struct {
    const char *text;
    double value;
    unsigned variables;
  } cases[] = {
      {"pi", PI, 0},
      {"MU0", 4e-7 * PI, 0},
      {"3.8e-9^2 * 1e18", 3.8 * 3.8, 0},
      {"-2^2 + 2**3**2", 508, 0},
      {"2^-x*3", pow(2, -x) * 3, FORMULA_X},
      {"z/-x*y", z / -x * y, FORMULA_SPACE},
      {"-(Y - 5) - -+-1", -(y - 5) - 1, FORMULA_Y},
      {"R - r + width + T*t", 3 - 0.25 + 7 + 300 * t, FORMULA_T},
      {"max(max, z)", z, FORMULA_Z},
      {"1_000 + 1d-1 + .5 + 5. + 1E+01", 1015.6, 0},
      {"\u22121.3\u00D710^2", -130, 0},
      {"Sin (t_stage) + atan2(y, x)", sin(t_stage) + atan2(y, x), FORMULA_T_STAGE | FORMULA_X | FORMULA_Y},
      {"pow(z, x) + floor(y) + ceil(y) + round(x)", pow(z, x) - 2, FORMULA_SPACE},
      {"erf(x) + log(x) + sinc(x) + sinc(0)", erf(x) + log(x) + sin(x) / x + 1, FORMULA_X},
      {"mod(y, 1) + heaviside(y) + hypot(3, 4)", 5.7, FORMULA_Y},
      {"(x > 0 and y > 0) + 2*(x > 0 or y > 0) + 4*!(x == 1) + 8*(x != 1)", 14, FORMULA_X | FORMULA_Y},
      {"(0.5 && 1) + 2*(0 || r) + 4*(r && 0) + 8*(0 || 0) + 16*(1e-9 && -1e30) + 32*(0 && 1 || r && r)", 51, 0},
      {"(x && r) + 2*(0 || t) + 4*not(r)", 3, FORMULA_X | FORMULA_T},
      {"t < 1 ? x : y", x, FORMULA_T | FORMULA_X | FORMULA_Y},
  };
  for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
    Formula *formula;
    PetscCall(FormulaCreate(cases[i].text, constants, CONSTANT_COUNT, &formula));
    CHECK_CLOSE(FormulaEvaluate(formula, (Vec3){x, y, z}, t, t_stage), cases[i].value, 1e-15 * fabs(cases[i].value));
    CHECK(FormulaVariables(formula) == cases[i].variables);
    PetscCall(FormulaDestroy(&formula));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode TestRefusals(void)
{
  static const char *const cases[][2] = {
      {"1,5", "decimal comma"},
      {"(1,5)*x", "decimal comma"},
      {"max(0,02, 0,01)", "decimal comma"},
      {"max(x,0,05)", "decimal comma"},
      {"min(x, 1,5)", "decimal comma"},
      {"pow(1,5, 2)", "decimal comma"},
      {"x = 1", "'='"},
      {"x =< 1", "'='"},
      {"0 < x < 1", "do not chain"},
      {"widht", "did you mean Width?"},
      {"sine(x)", "did you mean sin?"},
      {"8e5 A/m", "no units"},
      {"2x", "a * in a product"},
      {"(x", "not closed"},
      {"x)", "no '('"},
      {"x +", "it ends"},
      {"", "it ends"},
      {"NaN", "not a finite"},
      {"1e999*x", "too large"},
      {"sin(1, 2)", "Too many"},
      {"x ? 1", "else"},
  };
  for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
    Formula *formula;
    CHECK_FAILS(FormulaCreate(cases[i][0], constants, CONSTANT_COUNT, &formula), PETSC_ERR_USER_INPUT, cases[i][1]);
    CHECK(!formula);
  }
  return PETSC_SUCCESS;
}

/* Separates the formula, and holds the sum of the products against it at some points. */
static PetscErrorCode CheckSeparation(const char *text, int *count)
{
  Formula *formula;
  FormulaProduct products[FORMULA_PRODUCTS_MAX];
  PetscCall(FormulaCreate(text, constants, CONSTANT_COUNT, &formula));
  PetscCall(FormulaSeparate(formula, products, count));
  for (uint64_t point = 0; *count > 0 && point < 12; point++) {
    double u[4];
    RandomUniform((RandomStream){.seed = 1, .purpose = RANDOM_INITIAL}, point, u);
    const Vec3 position = {4 * u[0] - 2, 4 * u[1] - 2, u[2]}, nowhere = {NAN, NAN, NAN};
    const double t = 2 * u[3], whole = FormulaEvaluate(formula, position, t, t / 3);
    double sum = 0, size = 1;
    for (int i = 0; i < *count; i++) {
      const double f = products[i].time ? FormulaEvaluate(products[i].time, nowhere, t, t / 3) : 1;
      const double g = products[i].space ? FormulaEvaluate(products[i].space, position, NAN, NAN) : 1;
      sum += f * g;
      size += fabs(f * g);
    }
    PetscCheck(fabs(sum - whole) <= 1e-12 * size, PETSC_COMM_SELF, PETSC_ERR_PLIB,
               "%s is %g, but its products sum to %g", text, whole, sum);
  }
  for (int i = 0; i < *count; i++) {
    PetscCall(FormulaDestroy(&products[i].time));
    PetscCall(FormulaDestroy(&products[i].space));
  }
  return FormulaDestroy(&formula);
}

static PetscErrorCode TestSeparation(void)
{
  static const struct {
    const char *text;
    int count;
  } cases[] = {
      {"x*y", 1},
      {"sin(t)", 1},
      {"1e-3*sin(2*pi*t)*exp(-x^2/R)*sinc(t_stage - 1e-2)", 1},
      {"-x/(1 + t)/(R + y)", 1},
      {"0.1 + x*t - 2e-3*y*t", 2},
      {"(x + t)*(y - t_stage)", 4},
      {"(x < 1 && t > 0.5 && y >= -1)*R", 1},
      {"x > 0 ? sqrt(x)*t : 0", 2},
      {"t <= 1 ? x : y*t", 2},
      {"sin(x - t)", 2},
      {"-R*cos(2*pi*(x/Width + y - r*t) + 1)*exp(-z*z)*t", 2},
      {"sin(x - t^2) + cos(-(t_stage - y)/2)", 4},
      {"sin(x*t)", 0},
      {"cos(x + y*t)", 0},
      {"sin(x - t)^2", 0},
      {"sin(abs(x - t))", 0},
      {"x/(x + t)", 0},
      {"x*t > 1", 0},
      {"(x*t)^2", 0},
  };
  for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
    int count;
    PetscCall(CheckSeparation(cases[i].text, &count));
    CHECK_CLOSE(count, cases[i].count, 0);
  }
  return PETSC_SUCCESS;
}

/* Brackets are left out at random, so that precedence matters. */
static const char *RandomFormula(Arena *arena, int depth, uint64_t *draw)
{
  static const char *const leaves[] = {"x",      "y",   "t",    "t_stage", "R",     "1e-1",
                                       "sin(t)", "z^2", "2^-x", "(x<1)",   "(t>=1)"};
  static const char *const operators[] = {"+", "-", "*", "*", "*-", "/(2+z)*", "/-(1+t)*"};
  double u[4];
  RandomUniform((RandomStream){.seed = 2, .purpose = RANDOM_INITIAL}, (*draw)++, u);
  if (depth == 0 || u[0] < 0.2) return leaves[(int)(u[1] * 11)];
  const char *a = RandomFormula(arena, depth - 1, draw), *b = RandomFormula(arena, depth - 1, draw);
  if (u[2] < 0.1) return ArenaFormat(arena, "(%s ? %s : %s)", u[3] < 0.5 ? "y>0" : "t<1", a, b);
  return ArenaFormat(arena, "%s%s%s%s%s",
                     u[2] < 0.3   ? "-("
                     : u[2] < 0.6 ? "("
                                  : "",
                     a, operators[(int)(u[1] * 7)], b, u[2] < 0.6 ? ")" : "");
}

static PetscErrorCode TestRandomSeparation(void)
{
  Arena arena = {0};
  uint64_t draw = 0;
  int separated = 0;
  for (int i = 0; i < 400; i++) {
    int count;
    PetscCall(CheckSeparation(RandomFormula(&arena, 3, &draw), &count));
    separated += count > 0;
  }
  ArenaRelease(&arena);
  CHECK(separated > 380); /* all but those with too many products */
  return PETSC_SUCCESS;
}

static PetscErrorCode TestSeparationOfData(void)
{
  Arena arena = {0};
  SheetRow rows[] = {{0, 1}, {2, 5}};
  const DataMap map = {.components = 1, .image = {1, 1, (uint16_t[]){IMAGE_BLACK / 5}}, .side = {1, 1}};
  const FormulaConstant data[] = {{"pulse", .table = WaveformCreate(&arena, rows, 2)}, {"logo", .map = &map}};
  Formula *formula;
  FormulaProduct products[FORMULA_PRODUCTS_MAX];
  int count;
  PetscCall(FormulaCreate("logo * pulse(2 * t) * pulse(x)", data, 2, &formula));
  PetscCall(FormulaSeparate(formula, products, &count));
  CHECK(count == 1 && FormulaVariables(products[0].time) == FORMULA_T);
  CHECK_CLOSE(FormulaEvaluate(products[0].time, (Vec3){NAN, NAN, NAN}, 0.25, NAN), 2, 1e-15);
  CHECK_CLOSE(FormulaEvaluate(products[0].space, (Vec3){1, 0, 0}, NAN, NAN), 0.6, 1e-15);
  PetscCall(FormulaDestroy(&products[0].time));
  PetscCall(FormulaDestroy(&products[0].space));
  PetscCall(FormulaDestroy(&formula));
  ArenaRelease(&arena);
  return PETSC_SUCCESS;
}

static PetscErrorCode Test(void)
{
  PetscCall(TestValues());
  PetscCall(TestRefusals());
  PetscCall(TestSeparation());
  PetscCall(TestSeparationOfData());
  return TestRandomSeparation();
}

int main(int argc, char **argv)
{
  return RunTest(argc, argv, Test);
}
