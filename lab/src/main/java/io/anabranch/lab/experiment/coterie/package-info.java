/** How often there is a quorum while nodes fail, after Rabinovich and Lazowska. */
package io.anabranch.lab.experiment.coterie;
