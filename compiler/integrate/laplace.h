// The families whose Laplace transform phi is known. For each, E L^d exp(-s L) = (-1)^d phi^(d)(s) is written as
// phi(s) times a sum of positive weights; each weight is also a component of L's conditional distribution.
#pragma once

#include "compiler/library/family.h"
#include "runtime/samplers/tilted.h"

typedef struct Component {
    Expr log_weight, parameter[TILTED_PARAMETERS];
} Component;
typedef LIST(Component) Components;

// Rows of a triangle of log coefficients, kept between clusters. Empty when zeroed; valid until the graph is cleared.
typedef struct Triangle {
    Expr key;
    Exprs entry;
    int rows;
} Triangle;

typedef struct Moment {
    const Law *law;
    double power; // d
    Expr rate;    // s
    Triangle *triangle;
    Components *components;
} Moment;

typedef struct Laplace {
    const char *family;
    Expr (*moment)(const Moment *moment); // returns log phi(s) and adds the components
    TiltedDraw *draw;
    bool any_power;        // else d must be whole
    const char *transform; // phi, for `explain`
    const char *conditional;
} Laplace;

const Laplace *laplace_find(const Family *family);
