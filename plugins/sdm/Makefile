CFLAGS ?= -O3 -std=c11 -Wall -Wextra
LIBRARY = libsdm.$(if $(filter Darwin,$(shell uname)),dylib,so)

$(LIBRARY): sdm.c ../sdk/include/holophone.h
	$(CC) $(CFLAGS) -I../sdk/include -shared -fPIC -fvisibility=hidden -o $@ sdm.c -lm

clean:
	rm -f $(LIBRARY)

.PHONY: clean
