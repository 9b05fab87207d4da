// The grammar of scripts and lets. Actions only make nodes.
%define api.pure full
%define api.prefix {grammar_}
%define api.token.prefix {TOKEN_}
%define api.value.type union
%define api.location.type {Span}
%define parse.error custom
%define parse.lac full
%locations
%param {Reader *reader}
%expect 0

%code requires {
#include "grammar/reader.h"
}

%code provides {
int grammar_lex(GRAMMAR_STYPE *value, Span *span, Reader *reader);
}

%code {
#include <string.h>

#define YYLLOC_DEFAULT(whole, parts, count)                                                                            \
    do {                                                                                                               \
        (whole) = YYRHSLOC(parts, (count) ? 1 : 0);                                                                    \
        (whole).end = YYRHSLOC(parts, count).end;                                                                      \
    } while (0)
#define OPERATOR(span, name, left, right) reader_operator(reader, span, name, left, right)
#define ONE(statement) ((Statements){statement, statement})

static void grammar_error(const Span *span, Reader *reader, const char *message) {
    (void)message; // Bison calls this only when its stack is full
    reader_fail(reader, *span, "this expression is nested too deeply");
}
}

%initial-action { @$ = reader->last; }

%token SCRIPT LET
%token <const char *> NAME "a name" TEXT "text" SPECIAL "an operator"
%token <double> NUMBER "a number"
%token <char> BOUND "T(,)"
%token MODEL "'model'" DATA "'data'" INPUT "'input'" VAR "'var'" LIFETIME "'lifetime'" FOR "'for'" IN "'in'"
%token ARROW "'<-'" OR AND AT_MOST AT_LEAST EQUAL UNEQUAL

%nterm <Term *> expression variable call target argument optional
%nterm <Terms> arguments subscripts
%nterm <Statement *> relation draw declaration input
%nterm <Statements> block statements statement declarations inputs

%left OR
%left AND
%precedence '!'
%nonassoc '<' '>' AT_MOST AT_LEAST EQUAL UNEQUAL
%left '+' '-'
%left '*' '/'
%left SPECIAL
%nonassoc ':'
%precedence SIGN
%right '^'

%%

source:
  SCRIPT sections
| LET variable becomes expression { reader->let = reader_statement(reader, STATEMENT_DEFINE, @2, $2, $4); }
;

sections: %empty | sections section | sections ';' ;

section:
  VAR declarations { reader_block(reader, @1, &reader->script->declarations, $2.first); }
| INPUT '{' inputs '}' {
    reader_block(reader, @1, &reader->script->inputs, $3.first);
    reader->script->has_inputs = true;
  }
| DATA block { reader_block(reader, @1, &reader->script->data, $2.first); }
| MODEL block {
    reader_block(reader, @1, &reader->script->model, $2.first);
    reader->script->has_model = true;
  }
| LIFETIME call block {
    Definition *definition = TAKE(reader->arena, Definition, 1);
    *definition = (Definition){$2, $3.first, reader->script->lifetimes};
    reader->script->lifetimes = definition;
  }
;

declarations:
  declaration { $$ = ONE($1); }
| declarations ',' declaration { $$ = statements_join($1, ONE($3)); }
;

declaration: variable { $$ = reader_statement(reader, STATEMENT_DEFINE, @$, $1, NULL); } ;

inputs:
  %empty { $$ = (Statements){0}; }
| inputs input { $$ = statements_join($1, ONE($2)); }
| inputs ';'
| inputs ','
;

input:
  declaration
| variable becomes expression { $$ = reader_statement(reader, STATEMENT_DEFINE, @$, $1, $3); }
;

becomes: ARROW | '=' ;

block: '{' statements '}' { $$ = $2; } ;

statements:
  %empty { $$ = (Statements){0}; }
| statements statement { $$ = statements_join($1, $2); }
| statements ';'
;

statement: relation { $$ = ONE($1); } | block ;

relation:
  FOR '(' NAME IN expression ')' statement {
    $$ = reader_statement(reader, STATEMENT_LOOP, @$, reader_term(reader, TERM_NAME, @3, $3, NULL), $5);
    $$->body = $7.first;
  }
| target becomes expression { $$ = reader_statement(reader, STATEMENT_DEFINE, @$, $1, $3); }
| draw
| draw BOUND '(' optional ',' optional ')' {
    $$ = $1;
    $$->span = @$;
    $$->bounded = $2;
    $$->lower = $4->kind == TERM_BLANK ? NULL : $4;
    $$->upper = $6->kind == TERM_BLANK ? NULL : $6;
  }
| call { $$ = reader_statement(reader, STATEMENT_DIRECTIVE, @$, NULL, $1); }
;

draw: target '~' call { $$ = reader_statement(reader, STATEMENT_DRAW, @$, $1, $3); } ;

target: variable | call ;

variable:
  NAME { $$ = reader_term(reader, TERM_NAME, @$, $1, NULL); }
| NAME '[' subscripts ']' { $$ = reader_term(reader, TERM_NAME, @$, $1, $3.first); }
;

subscripts:
  optional { $$ = terms_add((Terms){0}, $1); }
| subscripts ',' optional { $$ = terms_add($1, $3); }
;

optional: %empty { $$ = reader_term(reader, TERM_BLANK, @$, NULL, NULL); } | expression ;

call:
  NAME '(' ')' { $$ = reader_term(reader, TERM_CALL, @$, $1, NULL); }
| NAME '(' arguments ')' { $$ = reader_term(reader, TERM_CALL, @$, $1, $3.first); }
;

arguments:
  argument { $$ = terms_add((Terms){0}, $1); }
| arguments ',' argument { $$ = terms_add($1, $3); }
;

argument: expression | NAME '=' expression { $$ = $3; $$->label = $1; } ;

expression:
  NUMBER { $$ = reader_term(reader, TERM_NUMBER, @$, NULL, NULL); $$->number = $1; }
| TEXT { $$ = reader_term(reader, TERM_TEXT, @$, $1, NULL); }
| variable
| call
| '(' expression ')' { $$ = $2; }
| '-' expression %prec SIGN { $$ = OPERATOR(@$, "unary -", $2, NULL); }
| '+' expression %prec SIGN { $$ = $2; }
| '!' expression { $$ = OPERATOR(@$, "!", $2, NULL); }
| expression OR expression { $$ = OPERATOR(@$, "||", $1, $3); }
| expression AND expression { $$ = OPERATOR(@$, "&&", $1, $3); }
| expression '<' expression { $$ = OPERATOR(@$, "<", $1, $3); }
| expression '>' expression { $$ = OPERATOR(@$, ">", $1, $3); }
| expression AT_MOST expression { $$ = OPERATOR(@$, "<=", $1, $3); }
| expression AT_LEAST expression { $$ = OPERATOR(@$, ">=", $1, $3); }
| expression EQUAL expression { $$ = OPERATOR(@$, "==", $1, $3); }
| expression UNEQUAL expression { $$ = OPERATOR(@$, "!=", $1, $3); }
| expression '+' expression { $$ = OPERATOR(@$, "+", $1, $3); }
| expression '-' expression { $$ = OPERATOR(@$, "-", $1, $3); }
| expression '*' expression { $$ = OPERATOR(@$, "*", $1, $3); }
| expression '/' expression { $$ = OPERATOR(@$, "/", $1, $3); }
| expression SPECIAL expression { $$ = OPERATOR(@$, $2, $1, $3); }
| expression ':' expression { $$ = OPERATOR(@$, ":", $1, $3); }
| expression '^' expression { $$ = OPERATOR(@$, "^", $1, $3); }
;

%%

// Says what was wanted in a few words: whole classes of tokens go by one name.
static int yyreport_syntax_error(const yypcontext_t *context, Reader *reader) {
    yysymbol_kind_t kinds[YYNTOKENS];
    int count = yypcontext_expected_tokens(context, kinds, YYNTOKENS);
    bool wants[YYNTOKENS] = {0};
    for (int k = 0; k < count; k++)
        wants[kinds[k]] = true;
    Text wanted = {0};
    if (wants[YYSYMBOL_NUMBER])
        text_print(&wanted, "an expression");
    else if (wants[YYSYMBOL_FOR])
        text_print(&wanted, wants[YYSYMBOL_ARROW] ? "'~' or '<-'" : "a statement");
    else if (wants[YYSYMBOL_MODEL])
        text_print(&wanted, "'model', 'data', 'input', 'var' or 'lifetime'");
    for (int k = 0, named = !wanted.length; named && k < count; k++) {
        const char *name = yysymbol_name(kinds[k]);
        bool is_operator = name[0] != 'a' && name[0] != 'e' && (name[0] != '\'' || strchr("<>+-*/:^[(", name[1]));
        if (count <= 2 || kinds[k] == YYSYMBOL_ARROW || !is_operator)
            text_print(&wanted, "%s%s", wanted.length ? " or " : "", name);
    }
    reader_unexpected(reader, *yypcontext_location(context), text_string(&wanted));
    text_free(&wanted);
    return 0;
}
