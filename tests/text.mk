# Independent makers and checkers of printer data and tape pictures, and a terminal to test in.
TEST_PACKAGES += ghostscript bsdgames tmux
