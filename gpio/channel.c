#include "gpio/channel.h"

#include <stdio.h>
#include <string.h>

static void wake(const struct channel_waker *waker)
{
	if (waker->wake)
		waker->wake(waker->arg);
}

void channel_init(struct channel *channel, struct channel_waker server)
{
	memset(channel, 0, sizeof(*channel));
	channel->server = server;
	channel->tally = &channel->own_tally;
	pthread_mutex_init(&channel->lock, NULL);
}

void channel_destroy(struct channel *channel)
{
	pthread_mutex_destroy(&channel->lock);
}

static void set_task(struct channel *channel, enum channel_task task)
{
	pthread_mutex_lock(&channel->lock);
	channel->report.failure.err = 0;
	channel->report.failure.text[0] = '\0';
	channel->report.ended = false;
	if (task == CHANNEL_BEGIN)
		channel->report.late_frames = 0;
	channel->stop = false;
	channel->task = task;
	pthread_mutex_unlock(&channel->lock);
	wake(&channel->server);
}

void channel_begin(struct channel *channel, struct tally *tally)
{
	channel->tally = tally ? tally : &channel->own_tally;
	channel->tally->twice = 0;
	channel->offset = 0;
	channel->blank = false;
	set_task(channel, CHANNEL_BEGIN);
}

static void start_transfer(struct channel *channel, uint8_t *bytes, size_t size, bool blank)
{
	channel->offset += channel->blank ? 0 : channel->done;
	channel->done = 0;
	channel->tally->twice = 0;
	channel->bytes = bytes;
	channel->size = size;
	channel->blank = blank;
	set_task(channel, CHANNEL_TRANSFER);
}

void channel_transfer(struct channel *channel, uint8_t *bytes, size_t size)
{
	start_transfer(channel, bytes, size, false);
}

void channel_transfer_blank(struct channel *channel, uint8_t *bytes, size_t size)
{
	start_transfer(channel, bytes, size, true);
}

void channel_end(struct channel *channel)
{
	channel->done = 0;
	set_task(channel, CHANNEL_END);
}

void channel_stop(struct channel *channel)
{
	if (!atomic_exchange(&channel->stop, true))
		wake(&channel->server);
}

void channel_report(struct channel *channel, struct channel_report *report)
{
	uint32_t twice;

	pthread_mutex_lock(&channel->lock);
	*report = channel->report;
	report->busy = channel->task != CHANNEL_NONE;
	twice = channel->tally->twice;
	pthread_mutex_unlock(&channel->lock);
	report->done = twice / 2;
	report->offered = twice % 2;
}

enum channel_task channel_task(struct channel *channel)
{
	return channel->task;
}

bool channel_stopping(struct channel *channel)
{
	return channel->stop;
}

size_t channel_done(struct channel *channel)
{
	return channel->tally->twice / 2;
}

static void set_tally(struct channel *channel, size_t twice)
{
	atomic_store_explicit(&channel->tally->twice, twice, memory_order_release);
}

void channel_offer(struct channel *channel)
{
	set_tally(channel, 2 * channel_done(channel) + 1);
}

void channel_count(struct channel *channel, size_t bytes)
{
	set_tally(channel, 2 * (channel_done(channel) + bytes));
}

void channel_waiting(struct channel *channel, const char *reason)
{
	char *shown = channel->report.reason;

	/* Only the server writes it, so the server may read it without the lock. */
	if (!strncmp(shown, reason ? reason : "", CHANNEL_REASON_SIZE - 1))
		return;
	pthread_mutex_lock(&channel->lock);
	snprintf(shown, CHANNEL_REASON_SIZE, "%s", reason ? reason : "");
	wake(&channel->client);
	pthread_mutex_unlock(&channel->lock);
}

void channel_late_frame(struct channel *channel)
{
	pthread_mutex_lock(&channel->lock);
	channel->report.late_frames++;
	pthread_mutex_unlock(&channel->lock);
}

void channel_end_of_input(struct channel *channel)
{
	pthread_mutex_lock(&channel->lock);
	channel->report.ended = true;
	pthread_mutex_unlock(&channel->lock);
}

void channel_finish(struct channel *channel, const struct failure *failure)
{
	/* The job is woken under the lock, so it cannot see the end and be gone before that. */
	pthread_mutex_lock(&channel->lock);
	if (failure)
		channel->report.failure = *failure;
	if (channel->task == CHANNEL_TRANSFER)
		channel->done = channel_done(channel);
	channel->report.reason[0] = '\0';
	channel->task = CHANNEL_NONE;
	wake(&channel->client);
	pthread_mutex_unlock(&channel->lock);
}
