#include "api/foreign_flags.h"

#include "base/memory.h"

#include <ctype.h>
#include <string.h>

// From JAGS's R packages, NIMBLE, Stan and PyMC, with letters alone and a space on each side.
static const struct {
    const char *flag, *words;
} synonyms[] = {
    {"--warmup", " burnin nburnin burn nburn adapt nadapt tune numwarmup iterwarmup nwarmup "},
    {"--draws", " iter niter iters iterations samples sample nsamples numsamples itersampling ndraws "},
    {"--chains", " nchains nchain numchains "},
    {"--thin", " nthin thinning "},
    {"--threads", " cores ncores jobs numthreads parallel "},
    {"--seed", " randomseed setseed rngseed "},
    {"--monitor", " monitors variablenames parameterstosave parameters params pars "},
    {"--inits", " init initial initvals start "},
    {"--data", " input csv file dataset datafile d "},
    {"--out", " output outdir outputdir outfile o "},
    {"--let", " formula covariates "},
    {"--drop-missing", " narm naomit dropna completecases "},
    {"--force", " overwrite "},
    {"--where", " subset filter "},
};

bool flag_is_meant_by(const char *flag, const char *typed) {
    char word[32] = " ";
    int length = 1;
    for (; *typed && length < LENGTH(word) - 2; typed++)
        if (isalpha((unsigned char)*typed))
            word[length++] = (char)tolower((unsigned char)*typed);
    word[length] = ' ';
    for (int k = 0; k < LENGTH(synonyms); k++)
        if (!strcmp(synonyms[k].flag, flag))
            return strstr(synonyms[k].words, word) != NULL;
    return false;
}
