CFLAGS ?= -O2 -std=c11 -Wall -Wextra
LIBRARY = libstarter.$(if $(filter Darwin,$(shell uname)),dylib,so)

$(LIBRARY): plugin.c holophone.h
	$(CC) $(CFLAGS) -shared -fPIC -fvisibility=hidden -o $@ plugin.c -lm

test: test.c plugin.c holophone.h
	$(CC) $(CFLAGS) -o run-test test.c -lm
	./run-test

clean:
	rm -f $(LIBRARY) run-test

.PHONY: test clean
