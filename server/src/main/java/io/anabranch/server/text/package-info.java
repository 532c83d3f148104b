/**
 * Text on its way in from users' files, through commands, and out to logs and terminals. It uses
 * nothing of ours.
 */
package io.anabranch.server.text;
