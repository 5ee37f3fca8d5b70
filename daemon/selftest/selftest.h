/* kcctl selftest: tries the lines of a bare Pi with jumper wires. */
#pragma once

/* argv[0] is "selftest". Returns 0 if all is well, 1 after a fault, 2 if it has not started. */
int selftest_main(int argc, char **argv);
