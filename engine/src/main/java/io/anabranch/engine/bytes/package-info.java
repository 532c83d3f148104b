/** Byte strings, and the primitives that every format is built from. Uses only the clocks. */
package io.anabranch.engine.bytes;
