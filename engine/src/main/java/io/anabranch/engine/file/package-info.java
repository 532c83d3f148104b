/**
 * What every file has in common: the preamble with its format version, frames read with their
 * offsets, and the error that names both. Uses bytes and the host's disk.
 */
package io.anabranch.engine.file;
