/* kcd's command line. */
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>

#include "daemon/check.h"
#include "daemon/config/config.h"
#include "daemon/kcd.h"
#include "daemon/log.h"
#include "daemon/service.h"

#define EXIT_USAGE 2 /* also for a wrong configuration: a restart would not help */
#define DEFAULT_CONFIG "/etc/kcd.conf"

static const char usage[] =
	"Usage: kcd [OPTION]... MOUNTPOINT\n"
	"Run an emulated KC 85/1 and show its devices CONST, READER, PUNCH and LIST as files.\n"
	"kcd stays in the foreground, logs to stderr, and unmounts on SIGTERM and SIGINT.\n"
	"\n"
	"  -c, --config FILE  the configuration; default " DEFAULT_CONFIG "\n"
	"      --sim          simulate every line and device; without -c, the built-in bench\n"
	"      --trace DIR    write DIR/DRIVER.vcd, complete after each job\n"
	"      --check        check the configuration, print the wiring, and exit\n"
	"  -h, --help         show this\n"
	"      --version      show the version\n";

struct options {
	const char *config, *trace_dir, *mount_path;
	bool sim, check;
};

static void refuse(const char *reason)
{
	if (reason)
		log_line("%s", reason);
	fputs("Try `kcd --help`.\n", stderr);
	exit(EXIT_USAGE);
}

static struct options read_options(int argc, char **argv)
{
	static const struct option known[] = {
		{ "config", required_argument, NULL, 'c' },
		{ "sim", no_argument, NULL, 's' },
		{ "trace", required_argument, NULL, 't' },
		{ "check", no_argument, NULL, 'k' },
		{ "help", no_argument, NULL, 'h' },
		{ "version", no_argument, NULL, 'v' },
		{ 0 },
	};
	struct options options = { 0 };
	int option;

	while ((option = getopt_long(argc, argv, "c:h", known, NULL)) != -1) {
		switch (option) {
		case 'c':
			options.config = optarg;
			break;
		case 's':
			options.sim = true;
			break;
		case 't':
			options.trace_dir = optarg;
			break;
		case 'k':
			options.check = true;
			break;
		case 'h':
		case 'v':
			fputs(option == 'h' ? usage : "kcd " KCD_VERSION "\n", stdout);
			exit(EXIT_SUCCESS);
		default:
			refuse(NULL);
		}
	}
	if (argc - optind > 1)
		refuse("name only one mount point");
	if (argc == optind && !options.check)
		refuse("name the folder to mount on, as in `kcd --sim /tmp/kc`");
	options.mount_path = argv[optind];
	return options;
}

int main(int argc, char **argv)
{
	struct options options = read_options(argc, argv);
	struct kcd kcd = { .sim = options.sim, .trace_dir = options.trace_dir };
	const char *fuse_path = options.check ? NULL : service_mount_path(options.mount_path);
	struct failure why;
	int err = 0;

	if (options.sim && !options.config)
		kcd.config = config_bench(&why);
	else
		kcd.config = config_load(options.config ? options.config : DEFAULT_CONFIG, &why);
	if (!kcd.config) {
		log_line("%s", why.text);
		return EXIT_USAGE;
	}

	if (options.check)
		check_print(kcd.config, stdout);
	else
		err = kcd_run(&kcd, options.mount_path, fuse_path, &why);

	if (err)
		log_line("%s", why.text);
	config_free(kcd.config);
	return err ? EXIT_FAILURE : EXIT_SUCCESS;
}
