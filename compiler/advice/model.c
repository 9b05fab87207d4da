#include "compiler/advice/advice.h"

void advise_on_model(Study *study, const Dataset *dataset) {
    EACH (let, study->book->lets)
        if (!bind_let_is_used(study->book, (int)(let - study->book->lets.at)))
            book_warn(study->book, "unused_data", (*let)->left->span, "the script never uses '%s'", (*let)->left->name);
    (void)dataset;
}
