/* Control flow: warps run in lockstep, split at a divergent branch, and meet at its join. */
#include "races.h"

#include <stdlib.h>
#include <string.h>

/* A function has one frame for each warp that can be inside it at once, so it cannot recurse. */
static struct frame *enter(const struct warp *warp, struct function *function, uint32_t mask)
{
    function_parse(function);
    struct frame **kept = &function->frames[function->barriers ? warp->number : 0];
    if (!*kept) {
        *kept = allocate(sizeof **kept + function->registers * sizeof(lanes));
        memset((*kept)->registers, POISON, function->registers * sizeof(lanes));
        for (uint32_t k = 0; k < function->constant_count; k++)
            for (int i = 0; i < WARP; i++)
                (*kept)->registers[function->constants[k].reg][i] = function->constants[k].value;
    }
    struct frame *frame = *kept;
    if (frame->depth > 0)
        fatal("%s calls itself", function->name);
    for (uint32_t lane = 0; lane < WARP; lane++) {
        frame->registers[REGISTER_TID][lane] = warp->number * WARP + lane;
        frame->registers[REGISTER_NTID][lane] = warp->launch->threads;
        frame->registers[REGISTER_CTAID][lane] = warp->block;
        frame->registers[REGISTER_NCTAID][lane] = warp->launch->blocks;
        frame->registers[REGISTER_LANEID][lane] = lane;
        frame->registers[REGISTER_DYNAMIC_SHARED][lane] =
            dynamic_shared_start(warp->launch->kernel);
    }
    frame->paths[frame->depth++] = (struct path){0, function->length, mask};
    return frame;
}

static void branch(struct frame *frame, const struct instruction *in, uint32_t taken)
{
    struct path *path = &frame->paths[frame->depth - 1];
    const struct path sides[2] = {{path->at, in->join, path->mask & ~taken},
                                  {in->target, in->join, taken}};
    if (!sides[0].mask || !taken) {
        path->at = taken ? in->target : path->at;
        return;
    }
    if (in->modifiers & MOD(uni))
        reject(in, "a uniform branch diverged");
    path->at = in->join;
    frame->depth -= path->join == in->join; /* it has nothing left to do */
    for (int side = 0; side < 2; side++)
        if (sides[side].at != in->join)
            frame->paths[frame->depth++] = sides[side];
}

static bool run_frame(struct warp *warp, struct function *function, struct frame *frame);

static void call(struct warp *warp, struct frame *caller, const struct instruction *in,
                 uint32_t mask)
{
    struct function *callee = in->callee;
    struct frame *frame = enter(warp, callee, mask);
    if (in->count != callee->parameter_count || callee->barriers)
        reject(in, "the call does not match its function, or that has a barrier");
    for (uint32_t k = callee->returns; k < in->count; k++)
        FOR_ACTIVE (lane, mask)
            memcpy(frame->parameters[lane] + callee->parameter_at[k],
                   caller->parameters[lane] + in->operands[k], callee->parameter_size[k]);
    warp->added = warp->subtracted = 0; /* the carry flag does not survive a call */
    run_frame(warp, callee, frame);
    warp->added = warp->subtracted = 0;
    FOR_ACTIVE (lane, callee->returns ? mask : 0)
        memcpy(caller->parameters[lane] + in->operands[0], frame->parameters[lane],
               callee->parameter_size[0]);
}

static uint32_t guarded(const struct frame *frame, const struct instruction *in, uint32_t mask)
{
    if (!in->guard)
        return mask;
    uint32_t holds = 0;
    for (uint32_t lane = 0; lane < WARP; lane++)
        holds |= (uint32_t)(frame->registers[in->guard][lane] & 1) << lane;
    return mask & (in->negated_guard ? ~holds : holds);
}

/* Returns true at a barrier, and false at the function's end. */
static bool run_frame(struct warp *warp, struct function *function, struct frame *frame)
{
    while (frame->depth > 0) {
        struct path *path = &frame->paths[frame->depth - 1];
        path->mask &= warp->alive;
        if (!path->mask || path->at == path->join) {
            frame->depth--;
            continue;
        }
        struct instruction *in = &function->code[path->at++];
        const uint32_t mask = guarded(frame, in, path->mask);
        in->executed++;
        warp->counts->instructions++;
        warp->counts->active_lanes +=
            path->mask == UINT32_MAX ? WARP : (uint64_t)__builtin_popcount(path->mask);
        if (in->opcode <= OP_mov) {
            run_arithmetic(warp, frame->registers, in, mask);
        } else if (in->opcode <= OP_st) {
            run_access(warp, frame, in, mask);
        } else if (in->opcode == OP_atom) {
            run_atomic(warp, frame, in, mask);
        } else if (in->opcode <= OP_vote) {
            run_exchange(warp, frame->registers, in, mask);
        } else if (in->opcode == OP_bra) {
            branch(frame, in, mask);
        } else if (!mask) {
            continue;
        } else if (in->opcode == OP_call) {
            call(warp, frame, in, mask);
        } else if (in->opcode == OP_bar) {
            if (in == warp->launch->skipped_barrier)
                continue;
            if (in->modifiers & MOD(warp))
                run_warp_barrier(warp, frame->registers, in, mask);
            else if (warp->alive & ~mask)
                reject(in, "only part of a warp reached a barrier");
            else
                return true;
        } else if (in->opcode == OP_trap) {
            reject(in, "the kernel trapped");
        } else {
            path->mask &= ~mask;
            warp->alive &= in->opcode == OP_exit || function->is_kernel ? ~mask : UINT32_MAX;
        }
    }
    return false;
}

/* Warps take turns from the last to the first, since code that lacks a barrier often works by
 * luck in the usual order. */
static void run_block(const struct launch *launch, struct warp *warps, uint32_t count)
{
    struct function *kernel = launch->kernel;
    struct frame *frames[MAX_BLOCK_WARPS] = {NULL};
    for (uint32_t barrier = 1; barrier != 0;) {
        barrier = 0;
        if (warps->races)
            races_block_barrier(warps->races);
        for (uint32_t w = count; w-- > 0;) {
            if (!warps[w].alive)
                continue;
            frames[w] = frames[w] ? frames[w] : enter(&warps[w], kernel, warps[w].alive);
            if (!run_frame(&warps[w], kernel, frames[w])) {
                warps[w].alive = 0;
                continue;
            }
            const uint32_t at = frames[w]->paths[frames[w]->depth - 1].at;
            if (barrier != 0 && barrier != at)
                fatal("the warps of a block of %s wait at different barriers", kernel->name);
            barrier = at;
        }
    }
}

/* An atomic operation that has been spoilt on purpose may give two threads one place. */
static bool looks_for_races(const struct launch *launch)
{
    if (launch->kernel->atomics && (launch->dropped_in || launch->flipped_in))
        return false;
    const char *setting = getenv("GPUSIM_RACES");
    return launch->kernel->barriers || launch->kernel->atomics ||
           (setting && strcmp(setting, "all") == 0);
}

void run_launch(const struct launch *launch)
{
    struct function *kernel = launch->kernel;
    const uint32_t count = (launch->threads + WARP - 1) / WARP;
    const uint64_t before = kernel->counts.instructions;
    struct warp *warps = allocate(count * sizeof *warps);
    unsigned char *shared = allocate(launch->shared_bytes);
    const size_t warp_local_bytes = (size_t)WARP * kernel->local_bytes;
    unsigned char *locals = allocate(count * warp_local_bytes);
    struct races *races = looks_for_races(launch) ? races_open(kernel) : NULL;
    for (uint32_t block = launch->blocks; block-- > 0;) {
        memset(shared, POISON, launch->shared_bytes);
        memset(locals, POISON, count * warp_local_bytes);
        for (uint32_t w = 0; w < count; w++) {
            struct warp *warp = &warps[w];
            warp->launch = launch;
            warp->counts = &kernel->counts;
            warp->shared = shared;
            warp->races = races;
            warp->kernel_locals = locals + w * warp_local_bytes;
            warp->block = block;
            warp->number = w;
            warp->alive = (uint32_t)low_mask(launch->threads - w * WARP);
            warp->added = warp->subtracted = 0;
            for (int lane = 0; lane < WARP; lane++)
                memset(warp->local[lane], POISON, kernel->module->local_bytes);
        }
        run_block(launch, warps, count);
    }
    if (races)
        races_close(races);
    free(locals);
    free(shared);
    free(warps);
    kernel->counts.launches++;
    if (kernel->counts.instructions - before > kernel->counts.longest_launch)
        kernel->counts.longest_launch = kernel->counts.instructions - before;
}
