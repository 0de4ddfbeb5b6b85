# An ordinary Makefile: it knows nothing of the verifier. Run it as `make CC=qcp-cc`.
BUILD ?= build
CFLAGS ?= -O2 -Wall -Wextra
CPPFLAGS += -Iinclude -MMD -MP

OBJECTS := $(patsubst src/%.c,$(BUILD)/%.o,$(wildcard src/*.c))

$(BUILD)/demo: $(OBJECTS)
	$(CC) $(LDFLAGS) $^ -o $@

$(BUILD)/%.o: src/%.c
	@mkdir -p $(BUILD)
	$(CC) $(CPPFLAGS) $(CFLAGS) -c $< -o $@

clean:
	$(RM) -r $(BUILD)

.PHONY: clean
-include $(OBJECTS:.o=.d)
