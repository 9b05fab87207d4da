#include "api/relay.h"

#include "base/thread.h"

#include <time.h>

enum { NANOSECONDS = 1000000000, NANOSECONDS_BETWEEN_POLLS = NANOSECONDS / 20 };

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
    pthread_mutex_t turn; // held by the thread whose event is being passed on
    pthread_mutex_t lock;
    pthread_cond_t changed;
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
    pthread_mutex_lock(&relay->turn);
    if (relay->in_place) {
        deliver(relay->host, event);
    } else {
        pthread_mutex_lock(&relay->lock);
        relay->event = event;
        pthread_cond_broadcast(&relay->changed);
        while (relay->event)
            pthread_cond_wait(&relay->changed, &relay->lock);
        pthread_mutex_unlock(&relay->lock);
    }
    pthread_mutex_unlock(&relay->turn);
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
    pthread_mutex_lock(&relay->lock);
    relay->is_over = true;
    pthread_cond_broadcast(&relay->changed);
    pthread_mutex_unlock(&relay->lock);
    return NULL;
}

static struct timespec next_poll(void) {
    struct timespec time;
    clock_gettime(CLOCK_REALTIME, &time);
    time.tv_nsec += NANOSECONDS_BETWEEN_POLLS;
    return (struct timespec){time.tv_sec + time.tv_nsec / NANOSECONDS, time.tv_nsec % NANOSECONDS};
}

static void attend(Relay *relay) {
    pthread_mutex_lock(&relay->lock);
    while (!relay->is_over) {
        struct timespec until = next_poll();
        if (!relay->event)
            pthread_cond_timedwait(&relay->changed, &relay->lock, &until);
        if (relay->event)
            deliver(relay->host, relay->event);
        poll_host(relay);
        relay->event = NULL;
        pthread_cond_broadcast(&relay->changed);
    }
    pthread_mutex_unlock(&relay->lock);
}

Fault relay_run(Heap *heap, const Host *host, bool in_place, Task *task, void *context) {
    Relay relay = {.host = host, .task = task, .context = context, .in_place = in_place};
    Host between = {&relay, tell, progress, cancels, saving};
    relay.call.heap = heap;
    relay.call.host = &between;
    pthread_mutex_init(&relay.turn, NULL);
    pthread_mutex_init(&relay.lock, NULL);
    pthread_cond_init(&relay.changed, NULL);
    poll_host(&relay);
    pthread_t thread;
    if (!in_place && thread_start(&thread, STACK_DEEP, work, &relay)) {
        attend(&relay);
        pthread_join(thread, NULL);
    } else {
        relay.in_place = true;
        work(&relay);
    }
    pthread_mutex_destroy(&relay.turn);
    pthread_mutex_destroy(&relay.lock);
    pthread_cond_destroy(&relay.changed);
    return relay.fault;
}
