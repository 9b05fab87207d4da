// Both samplers keep sorted knots on the log density, cover it with pieces made from the chords between them, and add
// a knot for each rejection. Where knots go affects only speed, provided that for ARMS it does not depend on x.
#include "runtime/samplers/rejection.h"

#include <math.h>
#include <stdbool.h>

enum { MAX_KNOTS = 128, MAX_ROUNDS = 2000, ARMS_KNOTS = 8 };
static const double GROWTH = 3;      // of each step outwards
static const double MARGIN = 0.05;   // of an interval: a new knot keeps this far from its ends
static const double LOWEST = -1e250; // a log density below this counts as -Inf, so that slopes stay finite

typedef struct Knot {
    double x, height;
} Knot;

// The log envelope on [from, to]: a line through the anchor or, given a scale, -2 log(1 + distance / scale) from it.
typedef struct Piece {
    double from, to;
    Knot anchor;
    double slope, scale;
} Piece;

typedef struct Hull {
    LogDensity *log_density;
    void *context;
    double bound[2];
    bool concave; // then a point without density moves a bound, and is no knot
    bool broken;  // what was seen rules out a proper log-concave density
    int count, piece_count;
    Knot knots[MAX_KNOTS];
    Piece pieces[2 * MAX_KNOTS];
} Hull;

// The arrays are left unset: zeroing them would cost as much as a draw.
static void start(Hull *hull, LogDensity *log_density, void *context, double lower, double upper, bool concave) {
    hull->log_density = log_density;
    hull->context = context;
    hull->bound[0] = lower;
    hull->bound[1] = upper;
    hull->concave = concave;
    hull->broken = false;
    hull->count = hull->piece_count = 0;
}

// How far rounding may have moved a log density.
static double slack(double height) { return 1e-7 + 1e-13 * fabs(height); }

static bool inside(const Hull *hull, double x) { return x > hull->bound[0] && x < hull->bound[1]; }

static Knot evaluate(Hull *hull, double x) {
    double height = inside(hull, x) ? hull->log_density(x, hull->context) : -INFINITY;
    hull->broken |= height == INFINITY;
    return (Knot){x, height > LOWEST && height < INFINITY ? height : -INFINITY};
}

static int knots_below(const Hull *hull, double x) {
    int below = 0;
    while (below < hull->count && hull->knots[below].x < x)
        below++;
    return below;
}

// Counts inwards from the lower (0) or upper (1) side.
static Knot from_side(const Hull *hull, int side, int k) { return hull->knots[side ? hull->count - 1 - k : k]; }

static void insert(Hull *hull, Knot knot) {
    int place = knots_below(hull, knot.x);
    if (!inside(hull, knot.x) || (place < hull->count && hull->knots[place].x == knot.x))
        return;
    if (hull->concave && isinf(knot.height)) {
        hull->broken |= place > 0 && place < hull->count;
        hull->bound[place > 0] = knot.x;
    } else if (hull->count < MAX_KNOTS) {
        for (int i = hull->count++; i > place; i--)
            hull->knots[i] = hull->knots[i - 1];
        hull->knots[place] = knot;
    }
}

// Steps outwards until the density clearly falls, or a bound is near.
static void widen(Hull *hull, int side, double step) {
    while (hull->count < MAX_KNOTS / 2 + side * MAX_KNOTS / 4) {
        Knot edge = from_side(hull, side, 0);
        if (isinf(edge.height) ||
            (hull->count > 1 && edge.height < from_side(hull, side, 1).height - 0.1 - 4 * slack(edge.height)))
            return;
        double x = side ? edge.x + step : edge.x - step;
        if (!inside(hull, x))
            return;
        insert(hull, evaluate(hull, x));
        step *= GROWTH;
    }
}

// A rejected point that hugs a knot or a bound teaches little, so a point further in takes its place.
static void refine(Hull *hull, Knot rejected) {
    int place = knots_below(hull, rejected.x), side = place > 0;
    double from = side ? hull->knots[place - 1].x : hull->bound[0];
    double to = place < hull->count ? hull->knots[place].x : hull->bound[1], span = to - from;
    if (place == 0 || place == hull->count) {
        if (hull->concave && isinf(rejected.height) && isfinite(rejected.x)) {
            insert(hull, rejected);
            insert(hull, evaluate(hull, 0.5 * (rejected.x + from_side(hull, side, 0).x)));
            return;
        }
        span = fmin(span, fabs(from_side(hull, side, 0).x - from_side(hull, side, 1).x));
    }
    double x = fmax(from + MARGIN * span, fmin(to - MARGIN * span, rejected.x));
    insert(hull, x == rejected.x ? rejected : evaluate(hull, x));
}

static double chord_at(Knot a, Knot b, double x) {
    return (b.x - x) / (b.x - a.x) * a.height + (x - a.x) / (b.x - a.x) * b.height;
}

// The chord from `far` carried on past `near`, tilted up by what rounding could hide.
static Piece extension(Knot far, Knot near, double reach) {
    double slope = (near.height - far.height + slack(near.height) + slack(far.height)) / (near.x - far.x);
    return (Piece){fmin(near.x, reach), fmax(near.x, reach), near, slope, 0};
}

static double piece_at(const Piece *piece, double x) {
    double offset = x - piece->anchor.x;
    return piece->anchor.height + (piece->scale > 0 ? -2 * log1p(fabs(offset) / piece->scale) : piece->slope * offset);
}

static void add(Hull *hull, Piece piece) {
    if (piece.from < piece.to)
        hull->pieces[hull->piece_count++] = piece;
}

// Covers the interval after knot i by the lower of the neighbouring chords, of which at least one must exist.
static void add_tent(Hull *hull, int i, bool has_left, bool has_right) {
    const Knot *k = hull->knots + i;
    Piece left = has_left ? extension(k[-1], k[0], k[1].x) : (Piece){0};
    Piece right = has_right ? extension(k[2], k[1], k[0].x) : (Piece){0};
    if (has_left && has_right) {
        double cross = k[0].x + (piece_at(&right, k[0].x) - k[0].height) / (left.slope - right.slope);
        left.to = right.from = fmax(k[0].x, fmin(k[1].x, cross));
    }
    add(hull, left);
    add(hull, right);
}

static void cover_concave(Hull *hull) {
    const Knot *k = hull->knots;
    hull->piece_count = 0;
    for (int side = 0; side < 2; side++)
        add(hull, extension(from_side(hull, side, 1), from_side(hull, side, 0), hull->bound[side]));
    for (int i = 0; i + 1 < hull->count; i++) {
        add_tent(hull, i, i > 0, i + 2 < hull->count);
        double chord = i > 0 ? chord_at(k[i - 1], k[i + 1], k[i].x) : k[i].height;
        hull->broken |= k[i].height < chord - 2 * slack(chord);
    }
}

// The mass is exp(*peak) times the length returned. A line that does not fall towards an infinite end gives Inf.
static double piece_mass(const Piece *piece, double *peak) {
    double span = piece->to - piece->from, rate = fabs(piece->slope);
    if (piece->scale > 0) {
        *peak = piece->anchor.height;
        return piece->scale / (1 + piece->scale / span);
    }
    *peak = rate == 0 ? piece->anchor.height : piece_at(piece, piece->slope > 0 ? piece->to : piece->from);
    return rate * span > 1e-12 ? -expm1(-rate * span) / rate : span;
}

// The point with share u of the piece's mass between it and the peak.
static double piece_draw(const Piece *piece, double u) {
    double span = piece->to - piece->from, rate = fabs(piece->slope), distance = u * span;
    if (piece->scale > 0)
        distance = piece->scale * u / (1 - u + piece->scale / span);
    else if (rate * span > 1e-12)
        distance = -log1p(u * expm1(-rate * span)) / rate;
    bool from_top = piece->scale > 0 ? piece->anchor.x == piece->to : piece->slope > 0;
    return fmax(piece->from, fmin(piece->to, from_top ? piece->to - distance : piece->from + distance));
}

// A point from the envelope, with the envelope's height there; NaN if the envelope is improper.
static Knot propose(const Hull *hull, gsl_rng *rng) {
    double mass[2 * MAX_KNOTS], peak[2 * MAX_KNOTS], top = -INFINITY, total = 0;
    int count = hull->piece_count, chosen = 0;
    for (int i = 0; i < count; i++) {
        mass[i] = piece_mass(&hull->pieces[i], &peak[i]);
        top = peak[i] > top ? peak[i] : top;
    }
    for (int i = 0; i < count; i++)
        mass[i] = total += mass[i] * exp(peak[i] - top);
    if (!(total > 0 && total < INFINITY))
        return (Knot){NAN, NAN};
    for (double pick = total * gsl_rng_uniform_pos(rng); chosen + 1 < count && mass[chosen] < pick;)
        chosen++;
    double x = piece_draw(&hull->pieces[chosen], gsl_rng_uniform_pos(rng));
    return (Knot){x, piece_at(&hull->pieces[chosen], x)};
}

// Bounds may leave no room to step out: then halve the widest gap until there are three knots.
static void fill(Hull *hull, double width) {
    for (int round = 0; hull->count < 3 && round < MAX_ROUNDS; round++) {
        double widest = 0, middle = NAN;
        for (int i = 0; i <= hull->count; i++) {
            double from = i > 0 ? hull->knots[i - 1].x : fmax(hull->bound[0], hull->knots[0].x - width);
            double to = i < hull->count ? hull->knots[i].x : fmin(hull->bound[1], from + width);
            if (to - from > widest) {
                widest = to - from;
                middle = from + 0.5 * widest;
            }
        }
        insert(hull, evaluate(hull, middle));
    }
}

static double usable_width(double width, double x) {
    return fmax(width > 0 && isfinite(width) ? width : 1, 1e-13 * fabs(x));
}

double ars_draw(gsl_rng *rng, LogDensity *log_density, void *context, double x, double width, double lower,
                double upper) {
    if (!(x >= lower && x <= upper))
        return NAN;
    if (lower == upper)
        return x;
    Hull hull;
    start(&hull, log_density, context, lower, upper, true);
    hull.knots[hull.count++] = (Knot){x, log_density(x, context)};
    if (!isfinite(hull.knots[0].height))
        return NAN;
    width = usable_width(width, x);
    for (int side = 0; side < 2; side++) {
        insert(&hull, evaluate(&hull, side ? x + width : x - width));
        widen(&hull, side, GROWTH * width);
    }
    fill(&hull, width);
    for (int round = 0; hull.count >= 3 && round < MAX_ROUNDS; round++) {
        cover_concave(&hull);
        Knot roof = propose(&hull, rng);
        if (hull.broken || isnan(roof.x))
            return NAN;
        double level = roof.height + log(gsl_rng_uniform_pos(rng));
        int place = knots_below(&hull, roof.x);
        if (place > 0 && place < hull.count && level < chord_at(hull.knots[place - 1], hull.knots[place], roof.x))
            return roof.x;
        Knot point = evaluate(&hull, roof.x);
        if (level < point.height)
            return point.height > roof.height + 2 * slack(roof.height) ? NAN : point.x;
        refine(&hull, point);
    }
    return NAN;
}

// The envelope's height where no density has been seen: low, and falling away from the starting knots.
typedef struct Floor {
    double centre, span, height;
} Floor;

static double floor_at(Floor low, double x) { return low.height - 2 * log1p(fabs(x - low.centre) / low.span); }

// Tails fall as distance^-2, so the envelope is proper, and a heavy tail does not trap the chain.
static Piece arms_tail(const Hull *hull, int side, Floor low) {
    Knot edge = from_side(hull, side, 0), inner = from_side(hull, side, 1);
    double span = hull->knots[hull->count - 1].x - hull->knots[0].x, fall = inner.height - edge.height;
    Piece piece = {fmin(edge.x, hull->bound[side]), fmax(edge.x, hull->bound[side]), edge, 0, span};
    if (isinf(edge.height)) {
        piece.anchor.height = floor_at(low, edge.x);
        piece.scale = low.span;
    } else if (fall > 0)
        piece.scale = fmin(span, 2 * fabs(edge.x - inner.x) / fall);
    else if (isfinite(fall) && piece.to - piece.from < span)
        return extension(inner, edge, hull->bound[side]);
    return piece;
}

// On each interval: the tent where the knots around it are concave, else its own chord; flat if an end lacks density.
static void cover_any(Hull *hull, double centre, double span) {
    const Knot *k = hull->knots;
    int count = hull->count, top = 0;
    for (int i = 1; i < count; i++)
        top = k[i].height > k[top].height ? i : top;
    double around = k[top + (top + 1 < count)].x - k[top - (top > 0)].x; // the floor holds a small share of this mass
    Floor low = {centre, span, isinf(k[top].height) ? 0 : k[top].height + log(around / span) - 5};
    hull->piece_count = 0;
    for (int side = 0; side < 2; side++)
        add(hull, arms_tail(hull, side, low));
    for (int i = 0; i + 1 < count; i++) {
        Knot a = k[i], b = k[i + 1], high = a.height > b.height ? a : b;
        bool has_left = i > 0 && isfinite(k[i - 1].height), has_right = i + 2 < count && isfinite(k[i + 2].height);
        if (isinf(high.height))
            high.height = fmin(floor_at(low, a.x), floor_at(low, b.x));
        if (isinf(a.height + b.height))
            add(hull, (Piece){a.x, b.x, high, 0, 0});
        else if ((has_left || has_right) && (!has_left || a.height > chord_at(k[i - 1], b, a.x)) &&
                 (!has_right || b.height > chord_at(a, k[i + 2], b.x)))
            add_tent(hull, i, has_left, has_right);
        else
            add(hull, (Piece){a.x, b.x, high, (b.height - a.height) / (b.x - a.x), 0});
    }
}

static double envelope_at(const Hull *hull, double x) {
    for (int i = 0; i < hull->piece_count; i++)
        if (x >= hull->pieces[i].from && x <= hull->pieces[i].to)
            return piece_at(&hull->pieces[i], x);
    return INFINITY;
}

// Giving up and staying at x is exact too, since whether that happens does not depend on x.
double arms_draw(gsl_rng *rng, LogDensity *log_density, void *context, double x, double centre, double width,
                 double lower, double upper) {
    Hull hull;
    start(&hull, log_density, context, lower, upper, false);
    centre = fmax(lower, fmin(upper, isfinite(centre) ? centre : 0));
    width = usable_width(width, centre);
    double from = fmax(lower, centre - 4 * width), step = (fmin(upper, centre + 4 * width) - from) / ARMS_KNOTS;
    for (int i = 0; i < ARMS_KNOTS; i++)
        insert(&hull, evaluate(&hull, from + (i + 0.5) * step));
    if (hull.count < 2)
        return x;
    widen(&hull, 0, GROWTH * step);
    widen(&hull, 1, GROWTH * step);
    for (int round = 0; round < MAX_ROUNDS; round++) {
        cover_any(&hull, centre, ARMS_KNOTS * step);
        Knot roof = propose(&hull, rng);
        if (isnan(roof.x))
            break;
        Knot point = evaluate(&hull, roof.x);
        if (roof.height + log(gsl_rng_uniform_pos(rng)) < point.height) {
            // The proposal has density min(p, envelope), so only what stands above the envelope enters the ratio.
            double above_x = fmax(0, log_density(x, context) - envelope_at(&hull, x));
            return log(gsl_rng_uniform_pos(rng)) < fmax(0, point.height - roof.height) - above_x ? point.x : x;
        }
        refine(&hull, point);
    }
    return x;
}
