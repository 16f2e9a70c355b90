/* Loops of single calls and of array calls, which exported.py loads and times. Each gives a sum of results. */
#include "massieu.h"

enum { RUN = 512 };

double one_by_one(const massieu_model *model, size_t count, int input1, const double *a, int input2,
                  const double *b, int options) {
    double total = 0.0;
    for (size_t i = 0; i < count; i++) {
        massieu_state state;
        if (options)
            massieu_flash_with(model, input1, a[i], input2, b[i], options, &state);
        else
            massieu_flash(model, input1, a[i], input2, b[i], &state);
        total += state.T + state.rho + state.h + state.w;
    }
    return total;
}

double as_arrays(const massieu_model *model, size_t count, int input1, const double *a, int input2,
                 const double *b, int options) {
    static massieu_state states[RUN];
    double total = 0.0;
    for (size_t begin = 0; begin < count; begin += RUN) {
        const size_t length = count - begin < RUN ? count - begin : RUN;
        massieu_flash_array(model, length, input1, a + begin, input2, b + begin, options, states);
        for (size_t i = 0; i < length; i++) total += states[i].T + states[i].rho + states[i].h + states[i].w;
    }
    return total;
}
