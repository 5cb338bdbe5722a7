/* The look ahead at drives, against known pulses and against dense sampling. */
#include "model/forecast.h"

#include "base/constants.h"
#include "model/fixture.h"
#include "model/forecast_signal.h"

enum { MOST_JUMPS = 8, CELLS = 100 };

static const Vec3 centre = {0.5, 0.5, 0.5};
static const double cell = 4e-9;

/* A drive on a strip of 100 by 10 cells, in a stage that starts at `start`. */
typedef struct {
  Formula *formula;
  ScalarValue value;
  Lattice lattice;
  Forecast *forecast;
  double start;
} Subject;

static PetscErrorCode SubjectCreate(const char *text, double start, Subject *subject)
{
  static const FormulaConstant constants[] = {{"ps", 1e-12}, {"ns", 1e-9}, {"w", 2 * PI * 1e10}};
  *subject = (Subject){.start = start};
  PetscCall(FormulaCreate(text, constants, 3, &subject->formula));
  subject->value = (ScalarValue){.origin = text, .formula = subject->formula};
  subject->lattice.comm = PETSC_COMM_WORLD;
  subject->lattice.shape = (LatticeShape){.cells = {CELLS, 10, 1},
                                          .vectors = {{cell, 0, 0}, {0, cell, 0}, {0, 0, cell}},
                                          .basis_count = 1,
                                          .basis = &centre};
  return ForecastCreateForValue(&subject->value, &(Magnet){.lattice = &subject->lattice}, start, &subject->forecast);
}

static PetscErrorCode SubjectDestroy(Subject *subject)
{
  PetscCall(ForecastDestroy(&subject->forecast));
  return FormulaDestroy(&subject->formula);
}

static double ValueAt(const Subject *subject, double time)
{
  return FormulaEvaluate(subject->formula, (Vec3){60.5 * cell, 4.5 * cell, 0.5 * cell}, time, time - subject->start);
}

typedef struct {
  int steps, jump_count;
  double jumps[MOST_JUMPS];
  double area;      /* by two-point Gauss rules on the steps */
  double shrinking; /* the largest ratio of a step to the next, between jumps */
} Walk;

/* Takes the longest steps that the forecast allows. */
static PetscErrorCode WalkThrough(const Subject *subject, double duration, Walk *walk)
{
  const double end = subject->start + duration;
  double last = 0;
  *walk = (Walk){0};
  for (double time = subject->start; time < end; walk->steps++) {
    Outlook outlook;
    PetscCall(ForecastLook(subject->forecast, time, duration, &outlook));
    CHECK(outlook.longest > 0 && outlook.longest <= duration && outlook.jump > time && walk->steps < 1000000);
    const double next = fmin(fmin(time + outlook.longest, outlook.jump), end), step = next - time;
    for (int side = -1; side <= 1; side += 2)
      walk->area += step / 2 * ValueAt(subject, time + step * (0.5 + side / sqrt(12)));
    walk->shrinking = fmax(walk->shrinking, last / outlook.longest);
    last = next == outlook.jump ? 0 : outlook.longest;
    if (next == outlook.jump && walk->jump_count++ < MOST_JUMPS) walk->jumps[walk->jump_count - 1] = next;
    time = next;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode WalkFormula(const char *text, double start, double duration, Walk *walk)
{
  Subject subject;
  PetscCall(SubjectCreate(text, start, &subject));
  PetscCall(WalkThrough(&subject, duration, walk));
  return SubjectDestroy(&subject);
}

static PetscErrorCode TestSmoothDrives(void)
{
  const double root_pi = sqrt(PI), ps = 1e-12;
  const struct {
    const char *text;
    double duration, area;
    int most_steps;
  } cases[] = {
      {"t / ns", 1e-6, 5e-4, 1},
      {"(t - t) * sin(w * t) + (t > t_stage) + 1", 1e-6, 1e-6, 1},
      {"t < 0 ? sin(w * t) : 1", 1e-6, 1e-6, 1},
      {"(x < 0) * sin(w * t) + 1", 1e-6, 1e-6, 1},
      {"exp(-((t - 700 * ns) / ps)^2)", 1e-6, root_pi * ps, 100},
      {"exp(-(t - 700 * ns) * (t - 700 * ns) / ps^2)", 1e-6, root_pi * ps, 100},
      {"2^(-((t - 700 * ns) / ps)^2)", 1e-6, root_pi * ps / sqrt(log(2)), 100},
      {"exp(-((t - 700 * ns) / ps)^8)", 1e-6, 2 * tgamma(1.125) * ps, 150},
      {"1 / cosh((t - 700 * ns) / ps)", 1e-6, PI * ps, 250},
      {"1 / (1 + ((t - 700 * ns) / ps)^2)", 1e-6, PI * ps, 250},
      {"tanh((t - 700 * ns) / ps) - tanh((t - 701 * ns) / ps)", 1e-6, 2e-9, 100},
      {"erf((t - 700 * ns) / ps) + erfc((t - 701 * ns) / ps)", 1e-6, 1e-6 + 2e-9, 100},
      {"1 / (1 + exp((t - ns) / ps))", 1e-6, 1e-9, 350},
      {"exp(-t / ps)", 1e-6, ps, 20},
      {"t / ns * exp(-((t - 7 * ns) / (100 * ps))^2) * sin(w * t)^2", 1e-6, 350 * root_pi * ps, 450},
      {"sin(w * t)^2", 1e-9, 5e-10, 270},
      {"sin(w * t)^100", 1e-9, 0.0795892e-9, 2700},
      {"sinc(w * (t - ns))", 2e-9, 0.989873 * PI / (2 * PI * 1e10), 270},
      {"sin(w * (t - ns)) / (w * (t - ns))", 2e-9, 0.989873 * PI / (2 * PI * 1e10), 270},
      {"t / ns * sin(w * t^2 / ns)^2", 1e-9, 2.5e-10, 300},
      {"sin(40 * pi * sqrt(t / ns))^2", 1e-9, 5e-10, 700},
      {"sin(w * t - x / 1e-8)^2", 1e-9, 5e-10, 270},
      {"exp(-((x - 1000 * (t - ns)) / 1e-8)^2)", 1e-6, root_pi * 1e-11, 300},
      {"exp(-(hypot(x - 1000 * (t - ns), y - 18e-9) / 1e-8)^2)", 1e-6, root_pi * 1e-11, 400},
  };
  for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
    Walk walk;
    PetscCall(WalkFormula(cases[k].text, 0, cases[k].duration, &walk));
    PetscCheck(walk.steps <= cases[k].most_steps && walk.jump_count == 0 && walk.shrinking < 2.5 &&
                   fabs(walk.area / cases[k].area - 1) < 2e-3,
               PETSC_COMM_SELF, PETSC_ERR_PLIB, "%s: %d steps that shrink by %g, %d jumps, and the area %g",
               cases[k].text, walk.steps, walk.shrinking, walk.jump_count, walk.area);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode TestJumps(void)
{
  const struct {
    const char *text;
    double start, duration; /* ns, as are the jumps */
    int count;
    double jumps[4];
  } cases[] = {
      {"1 + 1e-6 * (t > 700 * ns && t < 700.002 * ns)", 0, 1000, 2, {700, 700.002}},
      {"heaviside(t_stage - ns) * heaviside(7 * ns - t) + (t >= 6 * ns)", 5, 10, 2, {6, 7}},
      {"(t > 0) * (x > 1e-7) * (t <= ns ? sin(w * t) : 0)", 0, 10, 1, {1}},
      {"1 + 1e-6 * max(0, 1 - abs(t - 5 * ns) / ps)", 0, 10, 3, {4.999, 5, 5.001}},
      {"max(0, 1 - ((t - 5 * ns) / ps)^2)^4", 0, 10, 2, {4.999, 5.001}},
      {"min(t / ns, 1, 5 - t / ns)", 0, 10, 2, {1, 4}},
      {"sign(sin(w * t))", 0, 10.01, 200, {0.05, 0.1, 0.15, 0.2}},
      {"(-1)^floor(t / ns)", 0, 4.5, 4, {1, 2, 3, 4}},
      {"asin(sin(w * t))", 0, 1, 20, {0.025, 0.075, 0.125, 0.175}},
      {"atan2(sin(w * t), cos(w * t))", 0, 1, 10, {0.05, 0.15, 0.25, 0.35}},
      {"sqrt((t - ns)^2)", 0, 5, 1, {1}},
      {"ceil(t / ns) + round(t / ns)", 0, 2.2, 4, {0.5, 1, 1.5, 2}},
      {"mod(t, 0.1 * ns) < 2 * ps", 0, 200.05, 4001, {0.002, 0.1, 0.102, 0.2}},
      {"(t > 2 * ns && t < 2.12 * ns) * (sin(w * t) > 0)", 0, 1000, 4, {2, 2.05, 2.1, 2.12}},
      {"sin(w * t) + cos(w * t) > 1.5", 0, 1, 0, {0}},
      {"t > z / 2", 0, 5, 1, {1}},
      {"abs(t - (x < 1e-7 ? ns : 3 * ns)) < ps", 0, 5, 4, {0.999, 1.001, 2.999, 3.001}},
  };
  for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
    Walk walk;
    PetscCall(WalkFormula(cases[k].text, 1e-9 * cases[k].start, 1e-9 * cases[k].duration, &walk));
    PetscCheck(walk.jump_count == cases[k].count, PETSC_COMM_SELF, PETSC_ERR_PLIB, "%s has %d jumps", cases[k].text,
               walk.jump_count);
    for (int j = 0; j < PetscMin(4, walk.jump_count); j++)
      CHECK_CLOSE(1e9 * walk.jumps[j] / cases[k].jumps[j], 1, 1e-14);
  }
  return PETSC_SUCCESS;
}

/* It takes 0.4 ns to cross the strip. */
static PetscErrorCode TestFront(void)
{
  Walk walk;
  PetscCall(WalkFormula("x < 1000 * (t - ns) && x > 1000 * (t - 1.1 * ns)", 0, 1e-6, &walk));
  CHECK(walk.jump_count == 0 && walk.steps > 2 * CELLS && walk.steps < 4 * CELLS);
  CHECK_CLOSE(walk.area, 1e-10, 2e-12);
  return PETSC_SUCCESS;
}

static PetscErrorCode Test(void)
{
  PetscCall(TestSmoothDrives());
  PetscCall(TestJumps());
  PetscCall(TestFront());
  return PETSC_SUCCESS;
}

int main(int argc, char **argv)
{
  return RunTest(argc, argv, Test);
}
