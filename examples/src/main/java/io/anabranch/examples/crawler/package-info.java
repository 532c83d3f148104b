/** A crawler after Chevrotain: workers at several nodes build one map from page to links. */
package io.anabranch.examples.crawler;
