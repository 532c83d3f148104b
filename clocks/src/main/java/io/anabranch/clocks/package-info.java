/** Logical clocks: which writes a replica has seen. Uses nothing beyond the JDK. */
package io.anabranch.clocks;
