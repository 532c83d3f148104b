/**
 * The formats that a cluster can be in, and what each allows. Only the code that reads or writes
 * the start of a file or a link looks at a format's number. This package uses no other.
 */
package io.anabranch.engine.format;
