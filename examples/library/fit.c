// Fits a model through libcure, from a script and data in memory, and predicts from the fit.
//
//     cc fit.c $(pkg-config --cflags --libs cure) -o fit && ./fit
#include <cure.h>

#include <stdio.h>
#include <string.h>

static const char script[] = "model {\n"
                             "  for (i in 1:length(weeks)) {\n"
                             "    Surv(weeks[i], relapsed[i]) ~ dexp(rate)\n"
                             "  }\n"
                             "  rate ~ dgamma(1, 10)\n"
                             "}\n";

// Weeks of remission under 6-mercaptopurine (Freireich and others, 1963).
enum { PATIENTS = 21 };
static const double weeks[PATIENTS] = {6, 6, 6, 6, 7, 9, 10, 10, 11, 13, 16, 17, 19, 20, 22, 23, 25, 32, 32, 34, 35};
static const double relapsed[PATIENTS] = {1, 1, 1, 0, 1, 0, 1, 0, 0, 1, 1, 0, 0, 0, 1, 1, 0, 0, 0, 0, 0};

// Runs a request, shows its notes, warnings and any error, and says whether it worked.
static bool run(cure_request *request) {
    cure_status status = cure_run(request);
    for (int k = 0; cure_diagnostic_at(request, k); k++)
        fputs(cure_diagnostic_at(request, k)->display, stderr);
    return status == CURE_OK;
}

static void print_parameters(const char *folder) {
    cure_fit *fit = cure_fit_open(folder);
    cure_summary summary;
    for (int k = 0; fit && cure_fit_summary(fit, k, &summary); k++)
        printf("%s: mean %.4f, sd %.4f\n", cure_fit_column(fit, k), summary.mean, summary.sd);
    cure_fit_free(fit);
}

static bool print_survival(const char *folder) {
    cure_request *predict = cure_request_new("predict");
    cure_add_operand(predict, folder);
    cure_add_option(predict, "what", "survival");
    cure_add_option(predict, "times", "10,20");
    bool worked = run(predict);
    fputs(cure_output(predict), stdout);
    cure_request_free(predict);
    return worked;
}

int main(void) {
    cure_request *fit = cure_request_new("run");
    cure_give_file(fit, "remission.cure", script, strlen(script));
    cure_give_column(fit, "trial", "weeks", weeks, PATIENTS, NULL, 0);
    cure_give_column(fit, "trial", "relapsed", relapsed, PATIENTS, NULL, 0);
    cure_add_operand(fit, "remission.cure");
    cure_add_option(fit, "data", "trial");
    const char *folder = cure_scratch_folder(fit);
    cure_add_option(fit, "out", folder);

    bool worked = run(fit);
    if (worked) {
        print_parameters(folder);
        worked = print_survival(folder);
    }
    cure_request_free(fit); // and the folder with it
    return !worked;
}
