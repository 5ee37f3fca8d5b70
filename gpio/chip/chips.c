#include "gpio/chip/chips.h"

#include <errno.h>
#include <stdlib.h>

#include "gpio/chip/chip_port.h"
#include "gpio/chip/find.h"

#define WIRINGS_MAX 64
/* The user port's lines, whose directions Z80 code sets. */
#define LOOSE_SIGNALS SIG_RANGE(SIG_PIO0, 8)

/* A wiring, and where its lines really are. */
struct user {
	const struct wiring *wiring;
	dev_t device;
	int offsets[SIG_COUNT]; /* -1 where it is not wired */
	struct strand *strands;
	size_t strand_count;
};

struct chips {
	struct user *users;
	size_t user_count;
	struct bundle **bundles;
	size_t bundle_count;
};

/* The signal that `user` has on a line, or SIG_COUNT. */
static enum signal signal_on(const struct user *user, dev_t device, int offset)
{
	enum signal signal = 0;

	while (signal < SIG_COUNT && (user->device != device || user->offsets[signal] != offset))
		signal++;
	return signal;
}

static int locate(struct user *user, struct failure *why)
{
	const struct wiring *wiring = user->wiring;
	int err = 0;

	for (enum signal signal = 0; signal < SIG_COUNT; signal++)
		user->offsets[signal] = -1;
	if (!wiring->wired)
		return 0;

	struct chip *chip = find_chip(wiring, &user->device, why);

	if (!chip)
		return -why->err;
	for (enum signal signal = 0; !err && signal < SIG_COUNT; signal++) {
		if (!(wiring->wired & SIG_BIT(signal)))
			continue;

		int offset = find_free_line(chip, wiring, signal, why);
		enum signal twin = signal_on(user, user->device, offset);

		if (offset < 0)
			err = offset;
		else if (twin < SIG_COUNT)
			err = failure_set(
				why, EINVAL, "%s: %s and %s are both line %d; give each its own",
				wiring->name, signal_name(twin), signal_name(signal), offset);
		user->offsets[signal] = offset;
	}
	chip_close(chip);
	return err;
}

/* Returns NULL without memory. */
static struct strand *strand_for(struct user *user, struct bundle *bundle)
{
	for (size_t i = 0; i < user->strand_count; i++)
		if (user->strands[i].bundle == bundle)
			return &user->strands[i];

	struct strand *strands =
		reallocarray(user->strands, user->strand_count + 1, sizeof(*strands));

	if (!strands)
		return NULL;
	user->strands = strands;
	strands[user->strand_count] = (struct strand){ .bundle = bundle };
	return &strands[user->strand_count++];
}

static struct bundle *bundle_for(struct chips *chips, uint64_t users)
{
	for (size_t i = 0; i < chips->bundle_count; i++)
		if (chips->bundles[i]->users == users)
			return chips->bundles[i];

	struct bundle *bundle = calloc(1, sizeof(*bundle));

	if (bundle) {
		bundle->wiring = chips->users[__builtin_ctzll(users)].wiring;
		bundle->users = users;
		chips->bundles[chips->bundle_count++] = bundle;
	}
	return bundle;
}

/* Where wirings disagree on a line's idle level, the one whose device would act on it wins. */
static int urgency(const struct wiring *wiring, enum signal signal)
{
	if (!(wiring->outputs & SIG_BIT(signal)))
		return 1;
	if (SIG_BIT(signal) & (SIG_BIT(SIG_RUF) | SIG_BIT(SIG_STROBE)))
		return 4;
	return SIG_BIT(signal) & (SIG_DATA | LOOSE_SIGNALS) ? 2 : 3;
}

/* Puts a line of `first` into its bundle, unless an earlier wiring has done so. */
static int add_line(struct chips *chips, const struct user *first, enum signal first_signal)
{
	const int offset = first->offsets[first_signal];
	bool driven = true, loose = false, high = false;
	uint64_t users = 0;
	int most_urgent = 0;

	for (size_t i = 0; i < chips->user_count; i++)
		if (signal_on(&chips->users[i], first->device, offset) < SIG_COUNT)
			users |= UINT64_C(1) << i;
	if (first != &chips->users[__builtin_ctzll(users)])
		return 0;

	struct bundle *bundle = bundle_for(chips, users);

	if (!bundle)
		return -ENOMEM;

	const size_t index = bundle->rest.count++;
	const uint64_t line = LINE_BIT(index);

	bundle->signals[index] = first_signal;
	for (; users; users &= users - 1) {
		struct user *user = &chips->users[__builtin_ctzll(users)];
		const struct wiring *wiring = user->wiring;
		enum signal signal = signal_on(user, first->device, offset);
		struct strand *strand = strand_for(user, bundle);

		if (!strand)
			return -ENOMEM;
		strand->signals[index] = signal;
		strand->inverted |= wiring->pins[signal].inverted ? line : 0;
		driven &= wiring->outputs >> signal & 1;
		loose |= LOOSE_SIGNALS >> signal & 1;
		if (urgency(wiring, signal) > most_urgent) {
			most_urgent = urgency(wiring, signal);
			high = (wiring->idle >> signal & 1) ^ wiring->pins[signal].inverted;
		}
	}
	bundle->rest.outputs |= driven ? line : 0;
	bundle->rest.steady |= driven && !loose ? line : 0;
	bundle->rest.loose |= loose ? line : 0;
	bundle->rest.levels |= high ? line : 0;
	bundle->rest.pulled_up = bundle->rest.levels;
	return 0;
}

static int make_bundles(struct chips *chips)
{
	for (struct user *user = chips->users; user < chips->users + chips->user_count; user++) {
		const struct wiring *wiring = user->wiring;

		for (enum signal signal = 0; signal < SIG_COUNT; signal++)
			if (user->offsets[signal] >= 0 && add_line(chips, user, signal))
				return -ENOMEM;
		/* Lines with one user rest as it wants them, so that a claim changes nothing. */
		for (size_t i = 0; i < user->strand_count; i++) {
			struct bundle *bundle = user->strands[i].bundle;

			if (__builtin_popcountll(bundle->users) == 1)
				bundle->rest = chip_port_plan(&user->strands[i], wiring,
				                              wiring->outputs, wiring->idle);
		}
	}
	return 0;
}

struct chips *chips_open(const struct wiring *const *wirings, size_t count, struct failure *why)
{
	if (count > WIRINGS_MAX) {
		failure_set(why, E2BIG, "more than %d sections have lines", WIRINGS_MAX);
		return NULL;
	}

	struct chips *chips = calloc(1, sizeof(*chips));

	if (!chips || !(chips->users = calloc(count + 1, sizeof(*chips->users))) ||
	    !(chips->bundles = calloc(count * SIG_COUNT + 1, sizeof(struct bundle *))))
		goto no_memory;
	chips->user_count = count;
	for (size_t i = 0; i < count; i++) {
		chips->users[i].wiring = wirings[i];
		if (locate(&chips->users[i], why))
			goto close;
	}
	if (make_bundles(chips))
		goto no_memory;
	for (size_t i = 0; i < chips->bundle_count; i++)
		if (bundle_hold(chips->bundles[i], &chips->bundles[i]->rest, why))
			goto close;
	return chips;

no_memory:
	failure_set(why, ENOMEM, "out of memory for the GPIO lines");
close:
	chips_close(chips);
	return NULL;
}

struct port *chips_port(struct chips *chips, size_t index)
{
	const struct user *user = &chips->users[index];

	return chip_port_new(user->wiring, user->strands, user->strand_count);
}

void chips_close(struct chips *chips)
{
	if (!chips)
		return;
	for (size_t i = 0; i < chips->bundle_count; i++) {
		bundle_drop(chips->bundles[i]);
		free(chips->bundles[i]);
	}
	for (size_t i = 0; i < chips->user_count; i++)
		free(chips->users[i].strands);
	free(chips->bundles);
	free(chips->users);
	free(chips);
}
