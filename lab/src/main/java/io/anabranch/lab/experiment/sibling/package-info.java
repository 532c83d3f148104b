/** Ways to tell concurrent writes from obsolete ones, judged by explicit causal histories. */
package io.anabranch.lab.experiment.sibling;
