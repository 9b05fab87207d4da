#include "api/relay.h"

#include "base/thread.h"

enum { MILLISECONDS_BETWEEN_POLLS = 50 };

typedef struct Event {
    enum { EVENT_MESSAGE, EVENT_PROGRESS, EVENT_SAVING } kind;
    const Message *message;
    Activity activity;
    double done, total;
    bool is_saving;
} Event;

typedef struct Relay {
    const Host *host;
    ProtectedCall call;
    Task *task;
    void *context;
    Fault fault;
    bool in_place, is_over;
    atomic_bool is_cancelled;
    Lock turn; // held by the thread whose event is being passed on
    Lock lock;
    Condition changed;
    const Event *event;
} Relay;

static void deliver(const Host *host, const Event *event) {
    if (event->kind == EVENT_MESSAGE)
        host->tell(host->context, event->message);
    else if (event->kind == EVENT_PROGRESS)
        host->progress(host->context, event->activity, event->done, event->total);
    else
        host->saving(host->context, event->is_saving);
}

// Returns once the event has been delivered, so it need not be copied.
static void post(Relay *relay, const Event *event) {
    lock_take(&relay->turn);
    if (relay->in_place) {
        deliver(relay->host, event);
    } else {
        lock_take(&relay->lock);
        relay->event = event;
        condition_wake_all(&relay->changed);
        while (relay->event)
            condition_wait(&relay->changed, &relay->lock);
        lock_give(&relay->lock);
    }
    lock_give(&relay->turn);
}

static void tell(void *relay, const Message *message) { post(relay, &(Event){EVENT_MESSAGE, .message = message}); }

static void progress(void *relay, Activity activity, double done, double total) {
    post(relay, &(Event){EVENT_PROGRESS, .activity = activity, .done = done, .total = total});
}

static void saving(void *relay, bool is_saving) { post(relay, &(Event){EVENT_SAVING, .is_saving = is_saving}); }

// A host may say so only once.
static bool poll_host(Relay *relay) {
    if (!relay->is_cancelled && relay->host->cancels(relay->host->context))
        relay->is_cancelled = true;
    return relay->is_cancelled;
}

static bool cancels(void *context) {
    Relay *relay = context;
    return relay->in_place ? poll_host(relay) : relay->is_cancelled;
}

static void *work(void *context) {
    Relay *relay = context;
    relay->fault = call_run(&relay->call, relay->task, relay->context);
    lock_take(&relay->lock);
    relay->is_over = true;
    condition_wake_all(&relay->changed);
    lock_give(&relay->lock);
    return NULL;
}

static void attend(Relay *relay) {
    lock_take(&relay->lock);
    while (!relay->is_over) {
        if (!relay->event)
            condition_wait_at_most(&relay->changed, &relay->lock, MILLISECONDS_BETWEEN_POLLS);
        if (relay->event)
            deliver(relay->host, relay->event);
        poll_host(relay);
        relay->event = NULL;
        condition_wake_all(&relay->changed);
    }
    lock_give(&relay->lock);
}

Fault relay_run(Heap *heap, const Host *host, bool in_place, Task *task, void *context) {
    Relay relay = {.host = host, .task = task, .context = context, .in_place = in_place};
    Host between = {&relay, tell, progress, cancels, saving};
    relay.call.heap = heap;
    relay.call.host = &between;
    lock_open(&relay.turn);
    lock_open(&relay.lock);
    condition_open(&relay.changed);
    poll_host(&relay);
    Thread thread;
    if (!in_place && thread_start(&thread, STACK_DEEP, work, &relay)) {
        attend(&relay);
        thread_join(thread);
    } else {
        relay.in_place = true;
        work(&relay);
    }
    lock_close(&relay.turn);
    lock_close(&relay.lock);
    condition_close(&relay.changed);
    return relay.fault;
}
