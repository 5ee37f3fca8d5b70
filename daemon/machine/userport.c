#include "daemon/machine/userport.h"

#include <stdlib.h>
#include <string.h>

#include "daemon/link.h"
#include "daemon/log.h"
#include "daemon/machine/pace.h"
#include "daemon/machine/userport_section.h"

#define CHANNEL 1
/* Inputs that were sampled this recently, with no write since, serve a read as they are. */
#define FRESH_T 12000
/* A latch that was written this shortly before its lines become outputs was meant for them. */
#define PRELOAD_T 256
#define BURST_GAP_T 2500
#define BURST_MAX_T (KC_HZ / 2)
#define BEEP_MIN_T 60 /* half a period of 20 kHz */
#define LOG_GAP_NS (10 * NS_PER_S)
#define RESERVE 64    /* moves, for marks and for the instruction that fills the queue */
#define BACKLOG_MAX 8 /* edges that may wait to be read one by one */

struct userport {
	struct machine *machine;
	struct link *link;
	const struct userport_settings *settings;
	struct player *player;
	struct kc_userport hooks;

	struct move state;
	uint8_t driven;    /* by the PIO, at the last write */
	uint8_t stale;     /* outputs that rest high, because the latch was not meant for them */
	uint64_t data_t;   /* of the last write to the latch */
	uint64_t move_t;   /* of the last move */
	uint64_t burst_t;  /* of the first move that is not flushed, or 0 */
	uint64_t sample_t; /* of the last sample */
	uint64_t beep_t;
	int64_t quiet_until_ns;
	bool unsampled, asked; /* something was written since; the player is to take a sample */
	bool armed;            /* the CTC was written since */
	bool strobed;
	struct player_inputs inputs;
	uint64_t edges; /* that the CTC has had */
};

static struct kc *kc_of(const struct userport *userport)
{
	return &userport->machine->kc;
}

static void add_move(struct userport *userport, enum move_kind kind, uint64_t t)
{
	struct move move = userport->state;

	move.kind = kind;
	move.gap_ns = t > userport->move_t ? ns_in(t - userport->move_t) : 0;
	move.timed = !kc_get(kc_of(userport), regIFF1);
	player_add(userport->player, &move);
	userport->move_t = t;
	if (!userport->burst_t)
		userport->burst_t = t;
	if (player_room(userport->player) < RESERVE)
		kc_yield(kc_of(userport));
}

static void flush(struct userport *userport)
{
	player_flush(userport->player);
	userport->burst_t = 0;
}

static void written(void *arg, uint64_t t, bool is_data)
{
	struct userport *userport = arg;
	const struct pio *pio = &kc_of(userport)->pios[KC_PIO_USER];
	uint8_t driven = pio->driven & userport->settings->outputs;

	if (is_data) {
		userport->stale = 0;
		userport->data_t = t;
	} else if (t - userport->data_t > PRELOAD_T) {
		userport->stale |= pio->driven & ~userport->driven;
	}
	userport->driven = pio->driven;
	if (!is_data && driven == userport->state.driven)
		return;
	userport->state.driven = driven;
	userport->state.levels = pio->output | userport->stale;
	userport->strobed |= userport->settings->strobes & driven & ~userport->state.levels;
	userport->unsampled = true;
	add_move(userport, MOVE_LINES, t);
}

static void arming(void *arg, uint64_t t)
{
	struct userport *userport = arg;

	userport->armed = userport->unsampled = true;
	add_move(userport, MOVE_ARM, t);
}

static void beep(void *arg, uint64_t t, bool level)
{
	struct userport *userport = arg;

	if (!(userport->link->port->wiring->wired & SIG_BIT(SIG_BEEP)) ||
	    level == userport->state.beep || (level && t - userport->beep_t < BEEP_MIN_T))
		return;
	userport->state.beep = level;
	userport->beep_t = t;
	add_move(userport, MOVE_BEEP, t);
}

/*
 * Edges from before the CTC was armed must not count. But where it saw /END fall and now waits for
 * the rise, that rise is kept, however soon it came.
 */
static void drop_old_edges(struct userport *userport)
{
	struct ctc_channel *channel = &kc_of(userport)->ctc.channels[CHANNEL];
	uint64_t old = userport->inputs.edges_at_arm;

	if (old <= userport->edges)
		return;
	if (!channel->trigger && !(old % 2) && channel->control & CTC_RISING)
		old--;
	userport->edges = old;
	channel->trigger = !(old % 2);
}

static void fetch_inputs(struct userport *userport)
{
	struct kc *kc = kc_of(userport);

	player_inputs(userport->player, &userport->inputs);
	if (userport->inputs.levels != kc->pios[KC_PIO_USER].input)
		kc->spin.on = false;
	pio_input(&kc->pios[KC_PIO_USER], userport->inputs.levels);
	if (userport->armed)
		drop_old_edges(userport);
	userport->armed = false;
}

/* A program that polls gets to see each edge that counts, before the next one comes. */
static void give_edges(struct userport *userport, uint64_t t, bool all)
{
	struct kc *kc = kc_of(userport);
	bool wants_rising = kc->ctc.channels[CHANNEL].control & CTC_RISING;

	while (userport->edges < userport->inputs.edges) {
		bool level = !(++userport->edges % 2);

		ctc_trigger(&kc->ctc, CHANNEL, level, t);
		kc->spin.on = false;
		if (level == wants_rising && !all &&
		    userport->inputs.edges - userport->edges < BACKLOG_MAX)
			return;
	}
}

static bool reading(void *arg, uint64_t t, bool is_ctc)
{
	struct userport *userport = arg;

	if (userport->unsampled || (!userport->asked && t - userport->sample_t > FRESH_T)) {
		add_move(userport, MOVE_SAMPLE, t);
		flush(userport);
		userport->unsampled = false;
		userport->asked = true;
	}
	if (userport->asked) {
		if (!player_drained(userport->player))
			return false;
		userport->asked = false;
		userport->sample_t = t;
		fetch_inputs(userport);
	}
	if (is_ctc)
		give_edges(userport, t, false);
	return true;
}

/* True if an input matters to the chips even when nobody reads them. */
static bool ctc_listens(const struct userport *userport)
{
	const struct ctc_channel *channel = &kc_of(userport)->ctc.channels[CHANNEL];

	return channel->state == CTC_ARMED ||
	       (channel->state == CTC_COUNTING && channel->control & CTC_INTERRUPT);
}

static bool pio_listens(const struct userport *userport)
{
	const struct pio *pio = &kc_of(userport)->pios[KC_PIO_USER];

	return pio->enabled && pio->mode == PIO_BITS && pio->ignored != 0xff;
}

void userport_deliver(struct userport *userport)
{
	if (!userport || !player_drained(userport->player))
		return;
	fetch_inputs(userport);
	if (ctc_listens(userport))
		give_edges(userport, kc_of(userport)->t, true);
}

bool userport_has_room(struct userport *userport)
{
	if (!userport || player_room(userport->player) >= RESERVE)
		return true;
	flush(userport);
	return false;
}

bool userport_mid_burst(const struct userport *userport)
{
	if (!userport || !userport->burst_t)
		return false;

	const struct kc *kc = kc_of(userport);

	return kc->t < userport->burst_t + BURST_MAX_T &&
	       (kc->t < userport->move_t + BURST_GAP_T || !kc_get(kc, regIFF1));
}

void userport_flush(struct userport *userport, bool idle)
{
	if (!userport)
		return;

	bool watch = (idle && kc_of(userport)->spin.polls & SPIN_USERPORT) ||
	             ctc_listens(userport) || pio_listens(userport);
	struct player_inputs now;

	flush(userport);
	player_watch(userport->player, watch);
	player_inputs(userport->player, &now);
	if (watch && player_drained(userport->player) &&
	    (now.levels != userport->inputs.levels || now.edges != userport->inputs.edges))
		pace_wake(userport->machine->pace);
}

void userport_forget_time(struct userport *userport, uint64_t t_states)
{
	if (!userport)
		return;

	uint64_t t = kc_of(userport)->t;

	if (userport->move_t < t)
		userport->move_t += t_earlier(t_states, t - userport->move_t);
}

void userport_mark(struct userport *userport, enum userport_mark mark)
{
	static const enum move_kind kinds[] = {
		[USERPORT_BEGIN] = MOVE_BEGIN,
		[USERPORT_BYTE] = MOVE_SAMPLE,
		[USERPORT_END] = MOVE_END,
	};

	if (!userport || (mark == USERPORT_BYTE && !userport->unsampled))
		return;
	add_move(userport, kinds[mark], kc_of(userport)->t);
	flush(userport);
}

bool userport_drained(const struct userport *userport)
{
	return !userport || player_drained(userport->player);
}

void userport_release_strobes(struct userport *userport)
{
	if (!userport)
		return;

	struct kc *kc = kc_of(userport);
	struct pio *pio = &kc->pios[KC_PIO_USER];
	uint8_t asserted = userport->settings->strobes & pio->driven & ~userport->state.levels;

	userport->asked = false;
	if (!asserted)
		return;
	pio_write(pio, userport->state.levels | asserted);
	written(userport, kc->t, true);
	flush(userport);
}

bool userport_take_late_frame(struct userport *userport)
{
	return userport && atomic_exchange(&userport->player->late_frames, 0);
}

bool userport_take_error(struct userport *userport, struct failure *why)
{
	return userport && player_take_failure(userport->player, why);
}

bool userport_take_strobe(struct userport *userport)
{
	bool strobed = userport && userport->strobed;

	if (strobed)
		userport->strobed = false;
	return strobed;
}

/* With a strobe among its outputs, the port has too few lines left for a whole byte. */
static int cable_bits(const struct userport *userport, bool strobeless)
{
	uint8_t strobes = userport->settings->strobes & userport->state.driven;

	return userport->settings->bits ?: strobeless ? 8 : 8 - __builtin_popcount(strobes);
}

int userport_fit_byte(const struct userport *userport, const char *name, bool strobeless,
                      uint8_t byte, uint64_t offset, struct failure *why)
{
	if (!userport)
		return byte;

	const struct driver driver = { .name = name, .rules = &userport->settings->rules };
	int fitted = driver_fit_byte(&driver, byte, cable_bits(userport, strobeless), offset, why);
	size_t used = fitted < 0 ? strlen(why->text) : 0;

	if (used && !userport->settings->bits)
		snprintf(why->text + used, sizeof(why->text) - used,
		         "; if this driver sends all eight, set `bits = 8` in [userport]");
	return fitted;
}

void userport_show_driver(const struct userport *userport, const char *name, bool strobeless,
                          FILE *out)
{
	if (userport)
		fprintf(out, "%s.bits=%d\n%s.high_bits=%s\n", name,
		        cable_bits(userport, strobeless), name,
		        userport->settings->rules.strip ? "strip" : "refuse");
}

const struct wiring *userport_shared_wiring(const struct userport *userport)
{
	return userport && userport->link->port->shared ? &userport->link->section->wiring : NULL;
}

int64_t userport_timeout_ns(const struct userport *userport, int64_t otherwise_ns)
{
	if (!userport || userport->settings->timeout_ns == TIMEOUT_OF_MACHINE)
		return otherwise_ns;
	return userport->settings->timeout_ns;
}

int64_t userport_idle_ns(const struct userport *userport)
{
	return userport ? userport->settings->idle_ns : 0;
}

bool userport_attach(struct machine *machine)
{
	struct link *link = link_find(machine->kcd, userport_section.name);
	struct userport *userport = link ? calloc(1, sizeof(*userport)) : NULL;

	if (!userport)
		return !link;
	userport->machine = machine;
	userport->link = link;
	userport->settings = link->section->settings;
	userport->player = &((struct userport_lines *)link->state)->player;
	userport->hooks = (struct kc_userport){ written, reading, arming, beep, userport };
	userport->state.levels = userport->inputs.levels = 0xff;
	machine->kc.userport = &userport->hooks;
	machine->userport = userport;
	return true;
}

void userport_log_error(struct userport *userport)
{
	struct failure why;

	if (!userport_take_error(userport, &why) || clock_now_ns() < userport->quiet_until_ns)
		return;
	log_line("%s; meanwhile the program's user port is not connected", why.text);
	userport->quiet_until_ns = clock_now_ns() + LOG_GAP_NS;
}

void userport_detach(struct userport *userport)
{
	free(userport);
}
