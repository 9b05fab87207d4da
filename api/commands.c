// The table of commands, and running one.
#include "api/commands.h"

#include "api/hooks.h"
#include "api/listener.h"
#include "api/relay.h"

static const Command *const commands[] = {
    &command_describe,  &command_run,     &command_build,  &command_check,       &command_explain,
    &command_predict,   &command_compare, &command_report, &command_sensitivity, &command_simulate,
    &command_calibrate, &command_merge,   &command_list,   &command_show,
};

const char *cure_version(void) { return CURE_VERSION; }

const Command *command_at(int place) { return place >= 0 && place < LENGTH(commands) ? commands[place] : NULL; }

const cure_command *cure_command_at(int place) { return command_at(place) ? &command_at(place)->face : NULL; }

const cure_option *cure_option_at(const cure_command *face, int place) {
    const Command *command = (const Command *)face;
    for (int table = 0; command && table < LENGTH(command->flags) && command->flags[table]; table++)
        for (const Flag *flag = command->flags[table]; flag->name; flag++)
            if (place-- == 0)
                return flag;
    return NULL;
}

typedef struct Errand {
    Request *request;
    cure_status status;
} Errand;

static void run_command(void *context) {
    Errand *errand = context;
    Request *request = errand->request;
    const Command *command = request->command;
    if (request->fault.kind)
        call_raise(request->fault);
    if (request->operands.count < command->least)
        call_refuse("expected %s", command->face.operands);
    if (command->most >= 0 && request->operands.count > command->most)
        call_refuse("did not expect '%s'%s", request->operands.at[command->most],
                    request_has(request, "--let") ? "; put quotation marks around each --let" : "");
    errand->status = command->run(request);
}

cure_status cure_run(cure_request *request) {
    static const cure_status statuses[] = {
        [FAULT_ERROR] = CURE_FAILED, [FAULT_USAGE] = CURE_MISUSED, [FAULT_CANCELLED] = CURE_CANCELLED};
    if (!request)
        return CURE_FAILED;
    hooks_install();
    heap_free(request->transcript.heap);
    request->transcript = (Transcript){.heap = heap_new()};
    request->arena = (Arena){0};
    Heap *heap = request->transcript.heap ? heap_new() : NULL;
    if (!heap)
        return CURE_FAILED;
    Host host = listener_of(request);
    Errand errand = {request, CURE_OK};
    Fault fault = relay_run(heap, &host, request->works_in_place, run_command, &errand);
    if (fault.kind) {
        host.progress(host.context, ACTIVITY_OVER, 1, 1);
        host.tell(host.context, &fault.message);
    }
    heap_free(heap);
    return fault.kind ? statuses[fault.kind] : request->transcript.is_cut_short ? CURE_FAILED : errand.status;
}
