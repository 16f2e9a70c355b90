/* Mistakes give a status, and the caller's floating-point mode neither matters nor changes. */
#define _GNU_SOURCE
#include <fenv.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "massieu.h"

#define CHECK(condition) (failures += !(condition) && printf("line %d: %s\n", __LINE__, #condition))
#define T_P MASSIEU_T, 200.0, MASSIEU_P, 2e6

static int failures;

static void pure_fluids(void) {
    const massieu_model *m = massieu_find("r32", "Reference");
    const double values[2] = {300.0, -1.0};
    massieu_state s, two[2];
    massieu_info info;
    double value;

    CHECK(m && m == massieu_find("R-32", "reference") && m == massieu_model_at(0));
    CHECK(!massieu_find("R3", "reference") && !massieu_find("R321", "reference") && !massieu_find("R32", "pr"));
    CHECK(!massieu_find(NULL, "reference") && !massieu_find("R32", NULL) && !massieu_find("", ""));
    CHECK(!massieu_model_at(-1) && !massieu_model_at(1000));
    CHECK(!massieu_component(m, 1) && !massieu_component(m, -1) && !massieu_component(NULL, 0));
    CHECK(massieu_describe(NULL, &info) == MASSIEU_NO_MODEL && massieu_describe(m, NULL) == MASSIEU_NULL_POINTER);

    CHECK(massieu_flash(NULL, T_P, &s) == MASSIEU_NO_MODEL && s.status == MASSIEU_NO_MODEL && isnan(s.T));
    CHECK(massieu_flash(m, T_P, NULL) == MASSIEU_NULL_POINTER && massieu_flash(NULL, T_P, NULL));
    CHECK(massieu_flash(m, MASSIEU_T, NAN, MASSIEU_P, 1e5, &s) == MASSIEU_NAN_INPUT && isnan(s.p));
    CHECK(massieu_flash(m, MASSIEU_H, INFINITY, MASSIEU_P, 1e5, &s) == MASSIEU_INVALID_INPUT);
    CHECK(massieu_flash(m, MASSIEU_T, 5e3, MASSIEU_P, 1e5, &s) == MASSIEU_OUT_OF_RANGE && isnan(s.viscosity));
    CHECK(massieu_flash(m, MASSIEU_H, 1.0, MASSIEU_H_MOLAR, 1.0, &s) == MASSIEU_INVALID_CALL);
    for (int input = -70; input < 70; input++)
        CHECK((massieu_flash(m, input, 0.5, MASSIEU_T, 300.0, &s) == MASSIEU_INVALID_CALL) == (input < 2 || input > 12));
    CHECK(massieu_flash_with(m, T_P, -1, &s) == MASSIEU_INVALID_CALL);
    CHECK(massieu_flash_with(m, T_P, MASSIEU_LOWEST | MASSIEU_HIGHEST, &s) == MASSIEU_INVALID_CALL);
    CHECK(massieu_flash_with(m, MASSIEU_T, 280.0, MASSIEU_Q, 0.0, MASSIEU_GAS, &s) == MASSIEU_INVALID_CALL);
    CHECK(massieu_flash(massieu_find("unheated", "pr"), MASSIEU_P, 1e5, MASSIEU_H, 0.0, &s) == MASSIEU_NO_HEAT_CAPACITY);

    CHECK(massieu_flash_array(m, 0, MASSIEU_T, NULL, MASSIEU_P, NULL, 0, NULL) == MASSIEU_OK);
    CHECK(massieu_flash_array(m, 2, MASSIEU_T, NULL, MASSIEU_P, values, 0, two) == MASSIEU_NULL_POINTER);
    CHECK(two[1].status == MASSIEU_NULL_POINTER && isnan(two[1].rho));
    CHECK(massieu_flash_array(m, (size_t)-1, MASSIEU_T, values, MASSIEU_P, values, 0, two) == MASSIEU_INVALID_CALL);
    CHECK(massieu_flash_array(m, 2, MASSIEU_T, values, MASSIEU_P, values, 0, two) == MASSIEU_INVALID_INPUT);
    CHECK(two[0].status == MASSIEU_OK && two[0].T == 300.0 && two[1].status == MASSIEU_INVALID_INPUT);

    CHECK(massieu_saturation(m, MASSIEU_T, 280.0, &s, NULL) == MASSIEU_NULL_POINTER);
    CHECK(massieu_saturation(m, MASSIEU_H, 2e5, two, two + 1) == MASSIEU_INVALID_CALL);
    CHECK(massieu_saturation(m, MASSIEU_T, 400.0, two, two + 1) == MASSIEU_NO_SUCH_STATE);
    CHECK(massieu_derivative(m, two, MASSIEU_P, MASSIEU_T, MASSIEU_S, &value) == MASSIEU_NO_SUCH_STATE && isnan(value));
    CHECK(massieu_derivative(m, NULL, MASSIEU_P, MASSIEU_T, MASSIEU_S, &value) == MASSIEU_NULL_POINTER);
    CHECK(massieu_derivative(m, &s, MASSIEU_P, MASSIEU_T, MASSIEU_S, NULL) == MASSIEU_NULL_POINTER);
    CHECK(massieu_derivative(m, &s, MASSIEU_P, MASSIEU_T, MASSIEU_T, &value) == MASSIEU_INVALID_CALL);
    CHECK(massieu_derivative(m, &s, MASSIEU_Q, MASSIEU_T, MASSIEU_S, &value) == MASSIEU_INVALID_CALL);
    CHECK(!strcmp(massieu_message(-5), "unknown status") && strstr(massieu_message(MASSIEU_NO_MODEL), "null"));
}

static void mixtures(void) {
    const massieu_model *m = massieu_find("methane&n-propane", "pr"), *other = massieu_find("natural gas", "reference");
    const size_t size = massieu_workspace_size(m);
    const double x[2] = {0.7, 0.3}, partial[2] = {0.7, 0.2}, negative[2] = {1.1, -0.1}, unknown[2] = {NAN, 0.3};
    char *memory = malloc(size + 1), *work = memory + 1, *copy = calloc(size, 1);
    double fraction, y[2];
    massieu_state s;

    CHECK(m && other && size && !massieu_workspace_size(NULL));
    CHECK(massieu_flash(m, T_P, &s) == MASSIEU_NO_WORKSPACE);
    CHECK(massieu_prepare_workspace(m, work, size - 1) == MASSIEU_NO_WORKSPACE);
    CHECK(massieu_prepare_workspace(m, NULL, size) == MASSIEU_NULL_POINTER);
    CHECK(massieu_prepare_workspace(NULL, work, size) == MASSIEU_NO_MODEL);
    CHECK(massieu_mixture_flash(m, T_P, x, 0, copy, &s) == MASSIEU_NO_WORKSPACE);
    CHECK(massieu_mixture_flash(m, T_P, x, 0, NULL, &s) == MASSIEU_NO_WORKSPACE);
    memset(memory, 0xff, size + 1);
    CHECK(massieu_prepare_workspace(m, work, size) == MASSIEU_OK && !massieu_phase_count(m, work));
    memcpy(copy, work, size);
    CHECK(massieu_mixture_flash(m, T_P, x, 0, copy, &s) == MASSIEU_NO_WORKSPACE);
    CHECK(massieu_mixture_flash(other, T_P, x, 0, work, &s) == MASSIEU_NO_WORKSPACE);
    CHECK(massieu_mixture_flash(m, T_P, NULL, 0, work, &s) == MASSIEU_NULL_POINTER);
    CHECK(massieu_mixture_flash(m, T_P, partial, 0, work, &s) == MASSIEU_INVALID_INPUT);
    CHECK(massieu_mixture_flash(m, T_P, negative, 0, work, &s) == MASSIEU_INVALID_INPUT);
    CHECK(massieu_mixture_flash(m, T_P, x, 0, work, &s) == MASSIEU_OK && massieu_phase_count(m, work) == 2);
    CHECK(massieu_phase(m, 2, 0, work, &fraction, y, &s) == MASSIEU_NO_SUCH_STATE && isnan(fraction) && isnan(y[1]));
    CHECK(massieu_phase(m, -1, 0, work, &fraction, y, &s) == MASSIEU_NO_SUCH_STATE);
    CHECK(massieu_phase(m, 0, 0, work, NULL, y, &s) == MASSIEU_NULL_POINTER);
    CHECK(massieu_phase(m, 0, 0, NULL, &fraction, y, &s) == MASSIEU_NO_WORKSPACE);
    CHECK(massieu_mixture_flash(m, T_P, x, -1, work, &s) == MASSIEU_INVALID_CALL && !massieu_phase_count(m, work));
    CHECK(massieu_mixture_flash(m, T_P, unknown, 0, work, &s) == MASSIEU_NAN_INPUT && !massieu_phase_count(m, work));
    CHECK(!massieu_phase_count(NULL, work) && !massieu_phase_count(m, NULL));
    free(memory);
    free(copy);
}

static void floating_point_mode(void) {
    const massieu_model *m = massieu_find("CO2", "reference");
    massieu_state usual, wet, unusual;
    massieu_flash(m, MASSIEU_P, 9e6, MASSIEU_H, 4e5, &usual);
    feclearexcept(FE_ALL_EXCEPT);
    fesetround(FE_UPWARD);
#ifdef __GLIBC__
    feenableexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW);
#endif
    CHECK(massieu_flash(m, MASSIEU_P, 2e6, MASSIEU_H, 3e5, &wet) == MASSIEU_OK);
    CHECK(massieu_flash(m, MASSIEU_P, 9e6, MASSIEU_H, 4e5, &unusual) == MASSIEU_OK);
    CHECK(!memcmp(&usual, &unusual, offsetof(massieu_state, status)) && fegetround() == FE_UPWARD);
#ifdef __x86_64__
    CHECK(!fetestexcept(FE_INVALID));
#endif
    fesetenv(FE_DFL_ENV);
}

int main(void) {
    pure_fluids();
    mixtures();
    floating_point_mode();
    return failures != 0;
}
