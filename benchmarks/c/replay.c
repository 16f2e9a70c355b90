/* Runs flashes from a file through an exported library: replay JOBS RESULTS THREADS. export_checks.py drives it.
 *
 * A job is a struct job, then its first and its second values, and for a mixture a composition for each.
 * The results are the states of all jobs. The threads take runs of states in turn.
 */
#include <pthread.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#include "massieu.h"

enum { MAX_THREADS = 64, RUN = 150, STACK = 128 * 1024 /* bytes; what the manual promises to be enough */ };

struct job {
    int64_t model, input1, input2, options, as_array, count;
};

struct share {
    struct job job;
    const massieu_model *model;
    const double *values, *x;
    size_t components, thread, threads;
    massieu_state *states;
};

static void *checked(void *pointer) {
    if (!pointer) {
        perror("replay");
        exit(1);
    }
    return pointer;
}

static void *run(void *argument) {
    const struct share *own = argument;
    const int one = (int)own->job.input1, other = (int)own->job.input2, options = (int)own->job.options;
    const size_t count = (size_t)own->job.count, size = massieu_workspace_size(own->model), n = own->components;
    const double *a = own->values, *b = own->values + count;
    void *work = size ? checked(malloc(size)) : NULL;
    massieu_prepare_workspace(own->model, work, size);
    for (size_t begin = own->thread * RUN; begin < count; begin += own->threads * RUN) {
        const size_t length = count - begin < RUN ? count - begin : RUN;
        massieu_state *states = own->states + begin;
        if (own->job.as_array && size)
            massieu_mixture_flash_array(own->model, length, one, a + begin, other, b + begin, own->x + begin * n,
                                        n, options, work, states);
        else if (own->job.as_array)
            massieu_flash_array(own->model, length, one, a + begin, other, b + begin, options, states);
        else
            for (size_t i = begin; i < begin + length; i++, states++)
                if (size)
                    massieu_mixture_flash(own->model, one, a[i], other, b[i], own->x + i * n, options, work, states);
                else if (options)
                    massieu_flash_with(own->model, one, a[i], other, b[i], options, states);
                else
                    massieu_flash(own->model, one, a[i], other, b[i], states);
    }
    free(work);
    return NULL;
}

int main(int argc, char **argv) {
    const size_t threads = argc == 4 ? (size_t)atoi(argv[3]) : 0;
    if (threads < 1 || threads > MAX_THREADS) {
        fputs("usage: replay JOBS RESULTS THREADS\n", stderr);
        return 2;
    }
    FILE *in = checked(fopen(argv[1], "rb")), *out = checked(fopen(argv[2], "wb"));
    pthread_attr_t small;
    if (pthread_attr_init(&small) || pthread_attr_setstacksize(&small, STACK)) return 1;
    struct job job;
    while (fread(&job, sizeof job, 1, in) == 1) {
        const massieu_model *model = massieu_model_at((int)job.model);
        massieu_info info;
        if (massieu_describe(model, &info) != MASSIEU_OK) return 1;
        const size_t count = (size_t)job.count, n = massieu_workspace_size(model) ? (size_t)info.components : 0;
        double *values = checked(calloc(count, (2 + n) * sizeof *values));
        massieu_state *states = checked(malloc(count * sizeof *states));
        if (fread(values, (2 + n) * sizeof *values, count, in) != count) return 1;
        pthread_t handles[MAX_THREADS];
        struct share shares[MAX_THREADS];
        for (size_t k = 0; k < threads; k++) {
            shares[k] = (struct share){job, model, values, values + 2 * count, n, k, threads, states};
            if (pthread_create(&handles[k], &small, run, &shares[k])) return 1;
        }
        for (size_t k = 0; k < threads; k++) pthread_join(handles[k], NULL);
        if (fwrite(states, sizeof *states, count, out) != count) return 1;
        free(states);
        free(values);
    }
    fclose(in);
    return fclose(out) != 0;
}
