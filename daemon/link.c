#include "daemon/link.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

#include "daemon/folders.h"
#include "daemon/kcd.h"
#include "daemon/log.h"
#include "daemon/sim_files.h"
#include "gpio/chip/chips.h"
#include "gpio/trace.h"

static bool is_wired(const struct link *link)
{
	return link->section->wiring.wired != 0;
}

static bool shares_lines(const struct link *link)
{
	const struct kcd *kcd = link->kcd;

	for (const struct link *other = kcd->links; other < kcd->links + kcd->link_count; other++)
		if (other != link &&
		    wiring_overlap(&link->section->wiring, &other->section->wiring))
			return true;
	return false;
}

int link_connect(struct link *link, const struct wiring *wiring, const struct sim_model *model,
                 void *settings, struct failure *why)
{
	struct kcd *kcd = link->kcd;
	size_t index = 0;

	if (kcd->sim) {
		link->sim = sim_new(wiring, model, settings, why);
		if (!link->sim)
			return -why->err;
		link->port = sim_port(link->sim);
		if (sim_files_add(link))
			return failure_no_memory(why);
	} else if (is_wired(link)) {
		for (const struct link *other = kcd->links; other < link; other++)
			index += is_wired(other);
		link->port = chips_port(kcd->chips, index);
		if (!link->port)
			return failure_set(why, errno, "%s: cannot use its lines: %m",
			                   wiring->name);
	}
	if (!link->port)
		return 0;
	link->port->shared = shares_lines(link);
	if (!kcd->trace_dir)
		return 0;
	link->port->trace = trace_open(kcd->trace_dir, wiring, port_now(link->port), why);
	return link->port->trace ? 0 : -why->err;
}

int link_drive(struct link *link, void (*run)(struct driver *driver), void *state,
               struct failure *why)
{
	const struct section *section = link->section;
	struct endpoint *endpoint = &link->endpoint;
	struct driver *driver = &link->driver;
	int err;

	driver->name = section->name;
	driver->rules = &section->rules;
	driver->port = link->port;
	driver->run = run;
	driver->state = state;
	err = driver_start(driver, why);
	if (err)
		return err;
	link->driving = true;

	memcpy(endpoint->name, section->name, sizeof(endpoint->name));
	endpoint->out = section->writes ? &driver->out : NULL;
	endpoint->in = section->reads ? &driver->in : NULL;
	endpoint->text = &section->text;
	endpoint->leader = section->leader;
	endpoint->trailer = section->trailer;
	endpoint->wiring = &section->wiring;
	return 0;
}

void link_halt(struct link *link)
{
	if (link->driving)
		driver_stop(&link->driver);
	link->driving = false;
}

struct link *link_find(struct kcd *kcd, const char *name)
{
	for (size_t i = 0; i < kcd->link_count; i++)
		if (!strcasecmp(kcd->links[i].section->name, name))
			return &kcd->links[i];
	return NULL;
}

static int open_chips(struct kcd *kcd, struct failure *why)
{
	const struct wiring *wirings[CONFIG_SECTIONS_MAX];
	size_t count = 0;

	for (size_t i = 0; i < kcd->link_count; i++)
		if (is_wired(&kcd->links[i]))
			wirings[count++] = &kcd->links[i].section->wiring;
	if (!count)
		return 0;
	kcd->chips = chips_open(wirings, count, why);
	return kcd->chips ? 0 : -why->err;
}

int links_start(struct kcd *kcd, struct failure *why)
{
	const struct config *config = kcd->config;
	int err = 0;

	kcd->link_count = 0;
	kcd->links = calloc(config->count, sizeof(*kcd->links));
	if (!kcd->links)
		return failure_no_memory(why);
	for (size_t i = 0; i < config->count; i++) {
		if (!config->sections[i].type->has_lines)
			continue;
		kcd->links[kcd->link_count].kcd = kcd;
		kcd->links[kcd->link_count++].section = &config->sections[i];
	}

	if (kcd->trace_dir)
		folders_make_for(kcd->trace_dir, 0777);
	if (kcd->trace_dir && mkdir(kcd->trace_dir, 0777) && errno != EEXIST)
		return failure_set(why, errno, "cannot make %s: %m; give --trace another folder",
		                   kcd->trace_dir);
	if (kcd->sim && sim_files_start(kcd))
		return failure_no_memory(why);
	if (!kcd->sim)
		err = open_chips(kcd, why);
	for (struct link *link = kcd->links; !err && link < kcd->links + kcd->link_count; link++) {
		link->started = true;
		err = link->section->type->start(link, why);
	}
	return err;
}

void links_check_traces(struct kcd *kcd)
{
	for (struct link *link = kcd->links; link < kcd->links + kcd->link_count; link++) {
		int err = link->port && link->port->trace ? trace_error(link->port->trace) : 0;

		if (err && !link->trace_failed)
			log_line("%s/%s.vcd ends here: %s; the jobs go on without it",
			         kcd->trace_dir, link->section->name, strerror(err));
		link->trace_failed = err;
	}
}

void links_stop(struct kcd *kcd)
{
	for (size_t i = kcd->link_count; i--;) {
		struct link *link = &kcd->links[i];
		struct trace *trace = link->port ? link->port->trace : NULL;

		if (link->started && link->section->type->stop)
			link->section->type->stop(link);
		link_halt(link);
		port_free(link->port);
		trace_close(trace);
	}
	if (kcd->chips)
		chips_close(kcd->chips);
	free(kcd->links);
	kcd->chips = NULL;
	kcd->links = NULL;
	kcd->link_count = 0;
}
