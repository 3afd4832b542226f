package com.example.catalog;

import java.util.List;

/** It need not be serializable, because the caches store by reference. */
public record Product(String name, int cents, List<String> tags) {}
