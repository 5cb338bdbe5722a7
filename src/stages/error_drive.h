/* What a drive that changes in time does to the error of the steps.

   Motion that the drive forces is held to the drive's phase, so its error does not add up for ever. If a step shifts
   frequencies by dw, that motion is off by the fraction dw / |kappa|, where kappa is the linewidth plus i times the
   detuning: the drive's force over the motion's size. The forced part of each step's error is found by a fit to the
   drive's course in time. The rest belongs to free waves. */
#ifndef MIDSPIN_STAGES_ERROR_DRIVE_H
#define MIDSPIN_STAGES_ERROR_DRIVE_H

#include "forecast/forecast.h"
#include "magnet/forcing.h"

/* Running sums of the members of Forcing, and of `slope`, the square of the signal's change over the same intervals.
   They are all taken per unit of time. `power` is the square of the envelope of the work. */
typedef struct {
  double weight, speed, acceleration, action, loss, power, slope;
  double push, slope_of_push;
} ForcingMeans;

/* Sums for the least-squares fit of the steps' errors to those of the signal [0] and of its slope [1]. */
typedef struct {
  double age;        /* s */
  double changes[2]; /* their own squared changes in a step, which give the frequency */
  double squares[2], product, target;
  Sketch overlaps[2];
} DriveFit;

/* All doubles, for the checkpoint. */
typedef struct {
  double values[TRACE_DEPTH], slopes[TRACE_DEPTH]; /* of the signal, at the trace's times */
  double last;                                     /* its latest reading */
  double envelope, steepest;                       /* of its slope: of late, and at any measurement */
  double steps_unmeasured, jumped_last;            /* since the last measurement; whether that was of a jump */
  ForcingMeans means;
  DriveFit fit;
} DriveMemory;

typedef struct {
  const ScalarValue *value; /* if the formula is no sum of products; else NULL */
  Formula *factor;
  double weight;
} SignalPart;

/* The signal is one function of time that changes as the stage's drives do. It has no parts if they do not. */
typedef struct {
  Magnet *magnet;
  double stage_start;
  bool has_table;
  int part_count;
  SignalPart parts[STAGE_MOST_DRIVES * FORMULA_PRODUCTS_MAX];
  DriveMemory memory;
} ErrorDrive;

PetscErrorCode ErrorDriveInit(const StageSpec *stage, Magnet *magnet, double stage_start, ErrorDrive *drive);
PetscErrorCode ErrorDriveRelease(ErrorDrive *drive);

typedef struct {
  double place; /* of a jump of the drive, as a fraction of the step; negative if there is none */
  double size;  /* of the jump in dm/dt, in the norm of a sketch */
} DriveJump;

/* Collective. Follows the drive over the trace's latest step, in which slopes fade by the factor `fade`. */
PetscErrorCode ErrorDriveFollow(ErrorDrive *drive, const Trace *trace, const Extrapolator *history, Sketcher *sketcher,
                                double fade, DriveJump *jump);

/* Whether the drive's change feeds a motion of this speed and frequency, rather than only steering it slowly. `age` is
 * the stage's.
 */
bool ErrorDriveFeeds(const ErrorDrive *drive, double speed, double frequency, double age);

/* Of the motion's amplitude, by damping, in 1/s. */
double ErrorDriveDecayRate(const ErrorDrive *drive);

typedef struct {
  double error;    /* of the forced motion now, in the norm of a sketch */
  double relative; /* over its amplitude, if the drive has long sustained nearly all the motion; else 0 */
} ForcedError;

/* Takes the forced part out of `difference`, the trace's difference of order + 1. The step's error is `factor` times
   that. */
ForcedError ErrorDriveRemove(ErrorDrive *drive, const Trace *trace, int order, double factor, Sketch *difference);

#endif
