BUILD_PACKAGES += libunistring-dev libmd-dev
KCD_LIBS += -lunistring -lmd
