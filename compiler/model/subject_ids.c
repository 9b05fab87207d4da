#include "compiler/model/subject_ids.h"

#include "base/order.h"
#include "compiler/model/resolve.h"

#include <stdlib.h>
#include <string.h>

typedef struct Identity {
    int lone_loop;    // for a missing id, where its loop stands in the script, from 1; the number is then its pass
    const char *word; // empty for a number
    double number;
    int site;
} Identity;

static int by_identity(const void *a, const void *b) {
    const Identity *x = a, *y = b;
    int order = x->lone_loop != y->lone_loop ? x->lone_loop - y->lone_loop : strcmp(x->word, y->word);
    return order ? order : order_compare(x->number, y->number);
}

static Identity identity_of(Model *model, int site, const Term *id) {
    Frame frame;
    site_enter(model, &frame, site);
    model->lenient++;
    Value value = trace_known(model, id, "an id");
    model->lenient--;
    if (value.size != 1)
        model_fail(model, id->span, "an id must be one number or word from the data");
    double code = value_at(&value, 0).number;
    model_leave(model, &frame);
    const Relation *relation = relation_of(model, site);
    if (isnan(code))
        return (Identity){1 + (relation->depth ? relation->loops[0]->span.first : 0), "", model->sites.at[site].pass,
                          site};
    if (value.levels && value.levels->is_text)
        return (Identity){0, value.levels->word[(int)code - value.levels->first], 0, site};
    return (Identity){0, "", code, site};
}

int *subject_ids_of(Model *model) {
    int *subject = NEW(int, model->sites.count);
    LIST(Identity) identities = {0};
    for (int site = 0; site < model->sites.count; site++) {
        const Term *id =
            site_is_survival(model, site) ? observation_argument(statement_of(model, site), PLACE_ID) : NULL;
        subject[site] = NO_SUBJECT;
        if (id)
            PUSH(identities, identity_of(model, site, id));
    }
    if (identities.count)
        qsort(identities.at, identities.count, sizeof(Identity), by_identity);
    for (int k = 0, count = 0; k < identities.count; k++) {
        count += k && by_identity(&identities.at[k - 1], &identities.at[k]);
        subject[identities.at[k].site] = count;
    }
    FREE(identities.at);
    return subject;
}
