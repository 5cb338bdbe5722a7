/* The look ahead at drives, against known pulses and against dense sampling. */
#include "forecast/forecast.h"

#include "base/constants.h"
#include "forecast/signal.h"
#include "model/fixture.h"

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
  static const FormulaConstant constants[] = {
      {"ps", .value = 1e-12}, {"ns", .value = 1e-9}, {"w", .value = 2 * PI * 1e10}};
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

/* Neither round-off that flips a comparison nor an endless chirp stalls the steps. Each draws a warning. */
static PetscErrorCode TestHopelessFormulas(void)
{
  const char *const texts[] = {"max(sin(w * t), sin(t / 3 * w * 3))", "sin(1e-15 / (t - ns))",
                               "sin(w * t)^2 + cos(w * t)^2 > 1"};
  for (int k = 0; k < 3; k++) {
    Walk walk;
    PetscCall(WalkFormula(texts[k], 0.999e-9, 2e-12, &walk));
    CHECK(walk.steps < 5000);
  }
  return PETSC_SUCCESS;
}

static double Uniform(unsigned short seed[3], double low, double high)
{
  return low + (high - low) * erand48(seed);
}

/* A random formula of s = t / ns and u = x / 400 nm, which is finite wherever its operands are. */
static const char *RandomFormula(Arena *arena, unsigned short seed[3], int depth)
{
  static const char *const forms[][3] = {{"sin(", "", ")"},
                                         {"cos(3 * ", "", ")"},
                                         {"sinc(9 * ", "", ")"},
                                         {"exp(-", "", "^2)"},
                                         {"tanh(", "", ")"},
                                         {"erf(", "", ")"},
                                         {"erfc(", "", ")"},
                                         {"atan(", "", ")"},
                                         {"asinh(", "", ")"},
                                         {"tan(sin(", "", "))"},
                                         {"acos(0.9 * cos(", "", "))"},
                                         {"atanh(0.9 * sin(", "", "))"},
                                         {"acosh(2 + abs(", "", "))"},
                                         {"sinh(sin(", "", "))"},
                                         {"1 / cosh(atan(", "", "))"},
                                         {"log10(1 + ", "", "^2)"},
                                         {"log2(2 + sin(", "", "))"},
                                         {"sqrt(abs(", "", "))"},
                                         {"-", "", "^3"},
                                         {"2^-atan(", "", ")^2"},
                                         {"(2 + cos(", "", "))^-1.5 * 2"},
                                         {"sign(", "", ")"},
                                         {"heaviside(", "", ")"},
                                         {"floor(", "", ")"},
                                         {"ceil(", "", ")"},
                                         {"round(", "", " + 0.1)"},
                                         {"mod(", "", ", -0.7)"},
                                         {"", " + ", ""},
                                         {"", " - 2 - ", ""},
                                         {"", " * ", ""},
                                         {"", " / 2 / (1 + ", "^2)"},
                                         {"min(", ", ", ")"},
                                         {"max(", ", 0.1, ", ")"},
                                         {"hypot(", ", ", ")"},
                                         {"atan2(0.1 + ", ", 0.1 + ", ")"},
                                         {"pow(2 + sin(", "), sin(", "))"},
                                         {"", " < 0.3 ? 1 : ", ""},
                                         {"", " > 0.1 && ", " <= 0.2"},
                                         {"", " >= 0.1 || not(", " < 0.2) && 1"}};
  if (depth == 0) {
    const bool has_space = erand48(seed) < 0.15;
    const double slope = Uniform(seed, -4, 4), offset = Uniform(seed, -2, 2);
    return ArenaFormat(arena, "(%.3f * t / ns + %.3f%s)", slope, offset, has_space ? " + x / 4e-7" : "");
  }
  const char *const *form = forms[(size_t)Uniform(seed, 0, (double)(sizeof forms) / sizeof *forms)];
  const char *first = RandomFormula(arena, seed, depth - 1);
  return ArenaFormat(arena, "(%s%s%s%s%s)", form[0], first, form[1],
                     *form[1] ? RandomFormula(arena, seed, depth - 1) : "", form[2]);
}

/* The bounds hold muparser's values, and where they rule out a jump, halving finds none. */
static PetscErrorCode CheckWindow(const Subject *subject, const Signal *signal, Interval window)
{
  enum { SAMPLES = 40 };
  const Behaviour behaviour = BoundsOver(signal->bounds, window, &signal->sample);
  const double step = IntervalWidth(window) / SAMPLES;
  double steepest = -1, at = 0, last = 0;
  for (int k = 0; k <= SAMPLES; k++) {
    const double time = window.low + k * step, value = ValueAt(subject, time), margin = 1e-7 * (1 + fabs(value));
    PetscCheck(value >= behaviour.value.low - margin && value <= behaviour.value.high + margin, PETSC_COMM_SELF,
               PETSC_ERR_PLIB, "%s is %g at %.17g, outside [%g, %g]", subject->value.origin, value, time,
               behaviour.value.low, behaviour.value.high);
    if (k > 0 && fabs(value - last) > steepest) steepest = fabs(value - last), at = time - step;
    last = value;
  }
  if (behaviour.may_jump || behaviour.has_front) return PETSC_SUCCESS;
  double width = step;
  for (int k = 0; k < 30; k++) {
    width /= 2;
    const double middle = ValueAt(subject, at + width);
    if (fabs(ValueAt(subject, at + 2 * width) - middle) > fabs(middle - ValueAt(subject, at))) at += width;
  }
  PetscCheck(fabs(ValueAt(subject, at + width) - ValueAt(subject, at)) < 1e-3, PETSC_COMM_SELF, PETSC_ERR_PLIB,
             "%s jumps at %g", subject->value.origin, at);
  return PETSC_SUCCESS;
}

static PetscErrorCode TestRandomFormulas(void)
{
  unsigned short seed[3] = {1, 2, 3};
  for (int trial = 0; trial < 600; trial++) {
    Arena arena = {0};
    Subject subject;
    PetscCall(SubjectCreate(RandomFormula(&arena, seed, 1 + trial % 3), 0, &subject));
    const Signal signal = SignalCreate(&arena, &subject.value, &subject.lattice.shape, 0);
    for (int k = 0; k < 12; k++) {
      const double from = Uniform(seed, 0, 1e-9);
      PetscCall(CheckWindow(&subject, &signal, (Interval){from, from + 1e-9 * pow(10, Uniform(seed, -4, 0))}));
    }
    PetscCall(SubjectDestroy(&subject));
    ArenaRelease(&arena);
  }
  return PETSC_SUCCESS;
}

/* Pulses of any width, delay and strength on a slow tesla get the area that dense sampling gives them. */
static PetscErrorCode TestRandomPulses(void)
{
  static const char *const shapes[][2] = {{"exp(-", "^2)"},          {"1 / cosh(", ")^2"},       {"(abs(", ") < 1)"},
                                          {"max(0, 1 - abs(", "))"}, {"(1 - tanh(", "^2 - 4))"}, {"exp(-abs(", "))"}};
  unsigned short seed[3] = {4, 5, 6};
  for (int trial = 0; trial < 120; trial++) {
    Arena arena = {0};
    const double width = pow(10, Uniform(seed, -14, -10)), delay = width * pow(10, Uniform(seed, 2, 7));
    const double strength = pow(10, Uniform(seed, -9, 0)), carrier = trial % 4 ? 0 : Uniform(seed, 0, 20);
    const char *phase = ArenaFormat(&arena, "((t_stage - %.17g) / %.17g)", delay, width), *const *shape =
                                                                                              shapes[trial / 4 % 6];
    const char *pulse = ArenaFormat(&arena, "%s%s%s * cos(%g * %s)^2", shape[0], phase, shape[1], carrier, phase);
    Subject whole, alone;
    Walk walk;
    PetscCall(SubjectCreate(ArenaFormat(&arena, "1 + t + %g * %s", strength, pulse), delay / 3, &whole));
    PetscCall(SubjectCreate(pulse, delay / 3, &alone));
    const Subject mixed = {.formula = alone.formula, .forecast = whole.forecast, .start = whole.start};
    PetscCall(WalkThrough(&mixed, 3 * delay, &walk));
    double area = 0;
    for (int k = -10000; k < 10000; k++)
      area += width / 500 * ValueAt(&alone, alone.start + delay + width * (k + 0.5) / 500);
    CHECK_CLOSE(walk.area / area, 1, 1e-3);
    CHECK(walk.steps < 200 + 400 * carrier);
    PetscCall(SubjectDestroy(&whole));
    PetscCall(SubjectDestroy(&alone));
    ArenaRelease(&arena);
  }
  return PETSC_SUCCESS;
}

/* Each kind of drive is looked at, and a look does not depend on those before it. */
static PetscErrorCode TestStages(void)
{
  Fixture fixture;
  PetscCall(FixtureCreate(PETSC_COMM_WORLD,
                          "{mesh: {cells: [30, 4, 1], cell_size: [4e-9, 4e-9, 4e-9]}, material: {Ms: 8e5, alpha: 1},"
                          " demag: false, initial: [0, 0, 1], stages: ["
                          "{type: run, duration: 1e-9, B: [x, 0, 1], temperature: 1e9 * t},"
                          "{type: run, duration: 1e-9, H: [0, t > 1e-9, 'exp(-(x / 1e-8 - t / 1e-12 + 500)^2)'],"
                          " zhang_li: {current_density: [t > 2e-9, 0, 0], polarization: 1},"
                          " slonczewski: {current_density: t > 3e-9, polarizer: [1, 0, 0], polarization: 1},"
                          " spin_orbit: {current_density: [0, t > 4e-9, 0], damping_like: 1}}]}",
                          &fixture));
  Forecast *forecast;
  PetscCall(ForecastCreate(&fixture.problem->stages[0], fixture.magnet, 0, &forecast));
  CHECK(!forecast);
  PetscCall(ForecastCreate(&fixture.problem->stages[1], fixture.magnet, 0, &forecast));
  Outlook first, outlook = {0};
  PetscCall(ForecastLook(forecast, 5.11e-10, 1e-11, &first));
  for (int k = 1; k <= 4; k++) {
    PetscCall(ForecastLook(forecast, outlook.jump, 1e-9, &outlook));
    CHECK_CLOSE(outlook.jump, k * 1e-9, 1e-23);
  }
  PetscCall(ForecastLook(forecast, 5.11e-10, 1e-11, &outlook));
  CHECK(outlook.longest == first.longest && first.longest < 5e-13 && first.longest > 2e-13);
  PetscCall(ForecastDestroy(&forecast));
  return FixtureDestroy(&fixture);
}

static PetscErrorCode Test(void)
{
  int ranks;
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
  if (ranks > 1) return TestStages(); /* the others have no lattice to share */
  PetscCall(TestSmoothDrives());
  PetscCall(TestJumps());
  PetscCall(TestFront());
  PetscCall(TestHopelessFormulas());
  PetscCall(TestRandomFormulas());
  PetscCall(TestRandomPulses());
  PetscCall(TestStages());
  return PETSC_SUCCESS;
}

int main(int argc, char **argv)
{
  return RunTest(argc, argv, Test);
}
