/**
 * Runs Lua scripts as Redis 7.0 does, on the native Lua 5.1, within limits on time and memory. It
 * knows no commands: a script reaches the store only through {@link
 * io.anabranch.engine.script.Scripts.Caller}. It may use {@code bytes}, {@code number}, {@code
 * host} and {@code resp}.
 */
package io.anabranch.engine.script;
