/* Thermodynamic properties from the models that Massieu has exported. SOURCES.txt lists them.
 *
 * Units are SI, per kilogram unless a name ends in _MOLAR. No function allocates memory or needs a set-up
 * call, and any number of threads may call them at once. A function that gives an int gives a status,
 * unless it says otherwise. Where that is not MASSIEU_OK, its results are NaN.
 */
#ifndef MASSIEU_HEADER_INCLUDED
#define MASSIEU_HEADER_INCLUDED

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Inputs. Any two different variables make a pair, in either order. */
enum {
    MASSIEU_T = 1,
    MASSIEU_P = 2,
    MASSIEU_RHO = 3,
    MASSIEU_H = 4,
    MASSIEU_S = 5,
    MASSIEU_U = 6,
    MASSIEU_Q = 7, /* the vapour fraction by moles */
    MASSIEU_RHO_MOLAR = 8,
    MASSIEU_H_MOLAR = 9,
    MASSIEU_S_MOLAR = 10,
    MASSIEU_U_MOLAR = 11,
    MASSIEU_Q_MASS = 12
};

/* Statuses. massieu_message puts each into words. */
enum {
    MASSIEU_OK = 0,
    MASSIEU_NAN_INPUT = 1,
    MASSIEU_INVALID_INPUT = 2,
    MASSIEU_OUT_OF_RANGE = 3,
    MASSIEU_NO_SUCH_STATE = 4,
    MASSIEU_AMBIGUOUS = 5,
    MASSIEU_NOT_CONVERGED = 6,
    MASSIEU_NO_MODEL = 100,
    MASSIEU_NULL_POINTER = 101,
    MASSIEU_INVALID_CALL = 102,
    MASSIEU_NO_WORKSPACE = 103,
    MASSIEU_NO_HEAT_CAPACITY = 104
};

/* Options, joined by |, with at most one of the first three. 0 asks for the stable state and all fields. */
enum {
    MASSIEU_GAS = 1,             /* impose that branch, metastable if need be */
    MASSIEU_LIQUID = 2,          /* likewise */
    MASSIEU_SINGLE = 3,          /* the equation with no phase split */
    MASSIEU_EXTRAPOLATE = 4,     /* go beyond the range of validity */
    MASSIEU_LOWEST = 8,          /* of several states, that with the lowest T, or p if T is an input */
    MASSIEU_HIGHEST = 16,        /* or the highest */
    MASSIEU_NO_TRANSPORT = 32,   /* faster: viscosity, conductivity and surface_tension stay NaN */
    MASSIEU_NO_DERIVATIVES = 64, /* faster with two phases: the fields from cv to dp_drho_s stay NaN */
    MASSIEU_MASS_FRACTIONS = 128 /* x holds mass fractions */
};

typedef struct massieu_model massieu_model;

typedef struct massieu_state {
    double T;               /* K */
    double p;               /* Pa */
    double rho;             /* kg/m3 */
    double h;               /* J/kg */
    double s;               /* J/(kg K) */
    double u;               /* J/kg */
    double Q;               /* the vapour fraction by moles; NaN away from saturation */
    double Q_mass;          /* and by mass */
    double molar_mass;      /* kg/mol */
    double cp;              /* J/(kg K); NaN for several phases */
    double w;               /* the speed of sound, m/s; NaN for several phases */
    /* For several phases the next eight are those of the whole, with its phases in equilibrium. */
    double cv;              /* J/(kg K) */
    double dp_dT;           /* at constant rho */
    double dp_drho;         /* at constant T */
    double drho_dp_h;       /* from here on, the last part of the name is held constant */
    double drho_dh_p;
    double dp_drho_u;
    double dp_du_rho;
    double dp_drho_s;       /* the square of the speed of sound */
    /* These are NaN outside the range of their correlation. */
    double viscosity;       /* Pa s; NaN for several phases */
    double conductivity;    /* W/(m K); NaN for several phases */
    double surface_tension; /* N/m, where a pure fluid's liquid and vapour coexist */
    int status;
} massieu_state;

typedef struct massieu_info {
    const char *fluid;
    const char *name;  /* of the model */
    const double *x;   /* the mole fractions that it was exported with, for which the next four hold */
    double molar_mass;
    double T_min;
    double T_max;
    double p_max;
    double T_critical; /* NaN for a mixture, and for an equation that has no critical point */
    double p_critical;
    double rho_critical;
    int components;
} massieu_info;

/* The model with these names, in any case of ASCII letters; NULL if there is none. Look it up once. */
const massieu_model *massieu_find(const char *fluid, const char *model);

/* The models in turn, from 0; NULL after the last. */
const massieu_model *massieu_model_at(int index);

int massieu_describe(const massieu_model *model, massieu_info *info);

/* The name of a component, from 0; NULL after the last. */
const char *massieu_component(const massieu_model *model, int index);

/* A constant text, never NULL. */
const char *massieu_message(int status);

/* The stable state of a pure fluid. */
int massieu_flash(const massieu_model *model, int input1, double value1, int input2, double value2,
                  massieu_state *state);

int massieu_flash_with(const massieu_model *model, int input1, double value1, int input2, double value2,
                       int options, massieu_state *state);

/* Many states, faster than one by one. Each gets its own status; this gives the first that is not OK. */
int massieu_flash_array(const massieu_model *model, size_t count, int input1, const double *values1,
                        int input2, const double *values2, int options, massieu_state *states);

/* At MASSIEU_T or MASSIEU_P. */
int massieu_saturation(const massieu_model *model, int input, double value, massieu_state *liquid,
                       massieu_state *vapor);

/* Any first derivative among the inputs but Q, at a state of a pure fluid or a mixture. */
int massieu_derivative(const massieu_model *model, const massieu_state *state, int of, int by, int constant,
                       double *value);

/* Mixtures. Each thread needs work space of its own for each model: memory of this many bytes, at any
 * address, which is prepared once and then stays where it is. x has a mole fraction for each component, and
 * adds up to 1 or 100. The flashes take a pure fluid too, and then ignore x and work. */
size_t massieu_workspace_size(const massieu_model *model);

int massieu_prepare_workspace(const massieu_model *model, void *work, size_t size);

int massieu_mixture_flash(const massieu_model *model, int input1, double value1, int input2, double value2,
                          const double *x, int options, void *work, massieu_state *state);

/* The composition of state i begins at x[i * x_step], so with a step of 0 all have the same. */
int massieu_mixture_flash_array(const massieu_model *model, size_t count, int input1, const double *values1,
                                int input2, const double *values2, const double *x, size_t x_step,
                                int options, void *work, massieu_state *states);

/* The bubble point and the dew point, at MASSIEU_T or MASSIEU_P. */
int massieu_mixture_saturation(const massieu_model *model, int input, double value, const double *x,
                               int options, void *work, massieu_state *liquid, massieu_state *vapor);

/* The number of phases that the last massieu_mixture_flash in this work space found; 0 if it failed. */
int massieu_phase_count(const massieu_model *model, const void *work);

/* One of them, from 0 and the vapour first, with its share of the moles and its mole fractions. With
 * MASSIEU_MASS_FRACTIONS both are by mass. */
int massieu_phase(const massieu_model *model, int index, int options, void *work, double *fraction,
                  double *x, massieu_state *state);

#ifdef __cplusplus
}
#endif

#endif
