/**
 * Who may come in: passwords, keys and certificates, handed to the platform's cryptography. No
 * message from here quotes a secret.
 */
package io.anabranch.server.security;
