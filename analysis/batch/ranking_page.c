#include "analysis/batch/ranking_page.h"

#include "analysis/report/comparison.h"

#include <string.h>

typedef struct Making {
    RankingPage *page;
    const Rivals *rivals;
    Names folders;
    Ranking ranking;
} Making;

static void hear(void *context, const Message *message) {
    Ranking *ranking = context;
    Text *said = message->severity == SEVERITY_OUTPUT ? &ranking->remarks : &ranking->cautions;
    html_add(said, message->display);
}

static void say_remarks(void *context) {
    const Making *making = context;
    Rivals rivals = *making->rivals;
    rivals.at = memory_copy(rivals.at, rivals.count, sizeof(Rival));
    EACH (rival, rivals) // a grid's page is inside its folder, and is the same wherever that is
        rival->folder = strcmp(rival->folder, rival->label) ? html_file_name(rival->folder) : rival->folder;
    ranking_print_footer(&rivals);
    rivals_print_cautions(&rivals);
    FREE(rivals.at);
}

// The page says what the terminal does.
static void collect_remarks(Making *making) {
    html_add(&making->ranking.remarks, ""); // so that both belong to this call's heap, though a host adds to them
    html_add(&making->ranking.cautions, "");
    ProtectedCall call = {.heap = call_present()->heap, .host = &(Host){.context = &making->ranking, .tell = hear}};
    Fault fault = call_run(&call, say_remarks, making);
    if (fault.kind)
        call_raise(fault);
}

static void read_rival(Fit *fit, const Making *making, int rank) {
    fit_read(fit, making->folders.at[making->rivals->at[rank].place], NULL);
}

static Study open_study(const Making *making, int rank, Fit *fit) {
    PageOptions options = {.time_unit = making->page->time_unit, .horizon = making->page->horizon};
    EACH (rival, *making->rivals)
        if (!options.time_unit)
            options.time_unit = json_string_value(json_object_get(rival->record, "time_unit"));
    read_rival(fit, making, rank);
    return study_open(&fit->posterior, &fit->job->dataset, fit->record, &options);
}

// That of the best fit that has arms, or else of the best that has survival times. The fit is left open.
static Study choose_study(const Making *making, int count, Fit *fit, int *rank) {
    int with_times = -1;
    for (*rank = 0; *rank < count; ++*rank) {
        Study study = open_study(making, *rank, fit);
        if (study.column)
            return study;
        with_times = with_times < 0 && study.count ? *rank : with_times;
        study_close(&study);
        fit_close(fit);
    }
    *rank = with_times < 0 ? 0 : with_times;
    return open_study(making, *rank, fit);
}

static void make_page(void *context) {
    Making *making = context;
    const Rivals *rivals = making->rivals;
    const Criterion *by = rivals->by;
    Ranking *ranking = &making->ranking;
    const char *keys[CRITERIA];
    for (int k = 0; k < CRITERIA; k++)
        keys[k] = criteria[k].key;
    *ranking = (Ranking){by->key, keys, .criterion_count = CRITERIA};
    EACH (rival, *rivals)
        PUSH(ranking->standings, {rival->label, rival->value[by - criteria] - rivals->at->value[by - criteria],
                                  ranking_standard_error(rival, rivals->at, by), rival->weight, rival->value});
    collect_remarks(making);

    Fit reference, other;
    Comparison comparison;
    int count = rivals->count < MOST_COMPARED ? rivals->count : MOST_COMPARED, chosen = 0;
    comparison_open(&comparison, choose_study(making, count, &reference, &chosen));
    for (int rank = 0; comparison.study.count && rank < count; rank++) {
        if (rank != chosen)
            read_rival(&other, making, rank);
        comparison_add(&comparison, rivals->at[rank].label, rank == chosen ? &reference.posterior : &other.posterior);
        if (rank != chosen)
            fit_close(&other);
    }
    comparison_write(&comparison, ranking, &making->page->html);
    comparison_close(&comparison);
    fit_close(&reference);
    text_free(&ranking->remarks);
    text_free(&ranking->cautions);
    FREE(ranking->standings.at);
}

void ranking_page_write(RankingPage *page, const Rivals *rivals, Names folders) {
    Making making = {page, rivals, .folders = folders};
    if (!page->is_optional)
        make_page(&making);
    else if (!call_succeeds(make_page, &making))
        text_free(&page->html);
}
