/** An uptime monitor after Tattler: pollers at several nodes, whose observations merge. */
package io.anabranch.examples.monitor;
