/** Numbers as Redis reads and prints them, and exact amounts for counters. Uses bytes. */
package io.anabranch.engine.number;
