package io.anabranch.api;

import org.jspecify.annotations.Nullable;

/**
 * Something that happened to a key.
 *
 * @param key null if any key may have changed: after {@code FLUSHALL}, a very large merge, or when
 *     the listeners fell so far behind that changes were dropped
 * @param event its name in Redis's keyspace notifications, such as {@code set}, {@code hset},
 *     {@code del} or {@code expired}
 */
public record Change(@Nullable String key, String event) {}
