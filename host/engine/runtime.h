/* All that settings turn into: a team, a machine and a plan, and then an engine on those. */
#ifndef SOLOVAY_ENGINE_RUNTIME_H
#define SOLOVAY_ENGINE_RUNTIME_H

#include "engine/engine.h"

/* It stays where it is while open.  All zeros is a closed one. */
struct runtime {
    struct team team;
    struct machine *machine;
    struct plan plan; /* it may be changed until the engine opens */
    struct engine *engine;
};

/* All but the engine.  `settings` must outlive the runtime. */
bool runtime_prepare(struct runtime *runtime, const struct settings *settings,
                     warning_function *warn, void *user, struct error *error);
bool runtime_open_engine(struct runtime *runtime, struct error *error);

/* Both of those.  A failure leaves it closed. */
bool runtime_open(struct runtime *runtime, const struct settings *settings, warning_function *warn,
                  void *user, struct error *error);
/* Closes the engine alone, so that runtime_replan can open another on the same team and machine. */
void runtime_close_engine(struct runtime *runtime);

/* The settings may differ from those that opened the machine, except in its options and threads. */
bool runtime_replan(struct runtime *runtime, const struct settings *settings, struct error *error);

void runtime_close(struct runtime *runtime);

/* The same, for a process that is about to end: see machine_leave. */
void runtime_leave(struct runtime *runtime);

#endif
