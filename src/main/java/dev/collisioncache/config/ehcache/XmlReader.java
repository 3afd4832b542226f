package dev.collisioncache.config.ehcache;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.config.text.Parsers;
import dev.collisioncache.config.text.TextFile;
import java.io.IOException;
import java.io.StringReader;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import javax.cache.CacheException;
import javax.xml.XMLConstants;
import javax.xml.parsers.ParserConfigurationException;
import javax.xml.parsers.SAXParser;
import javax.xml.parsers.SAXParserFactory;
import org.jspecify.annotations.Nullable;
import org.xml.sax.Attributes;
import org.xml.sax.InputSource;
import org.xml.sax.Locator;
import org.xml.sax.SAXException;
import org.xml.sax.SAXParseException;
import org.xml.sax.ext.DefaultHandler2;

/** Parses XML with the JDK's parser. It fetches no schema or DTD and resolves no entity. */
final class XmlReader extends DefaultHandler2 {
  private static final int MAX_DEPTH = 50;

  /** The text is decoded already, and people leave blank lines above the declaration. */
  private static final Pattern DECLARATION = Pattern.compile("\\A\\s*<\\?xml\\s[^>]*>");

  private record Open(
      Map<String, String> attributes,
      List<XmlElement> children,
      StringBuilder text,
      String place) {}

  private final TextFile file;
  private final Deque<Open> open = new ArrayDeque<>();
  private @Nullable Locator locator;
  private @Nullable XmlElement root;

  private XmlReader(TextFile file) {
    this.file = file;
  }

  static XmlElement read(TextFile file) {
    file.warnIfGuessed();
    XmlReader reader = new XmlReader(file);
    String content =
        DECLARATION.matcher(file.content()).replaceFirst(m -> m.group().replaceAll("[^\n]", ""));
    try {
      SAXParserFactory factory = SAXParserFactory.newDefaultInstance();
      factory.setNamespaceAware(true);
      factory.setFeature(XMLConstants.FEATURE_SECURE_PROCESSING, true);
      factory.setFeature("http://xml.org/sax/features/external-general-entities", false);
      factory.setFeature("http://xml.org/sax/features/external-parameter-entities", false);
      factory.setFeature("http://apache.org/xml/features/nonvalidating/load-external-dtd", false);
      SAXParser parser = factory.newSAXParser();
      // A bare DOCTYPE is allowed, since IDEs ask for one. The handler refuses its entities.
      parser.setProperty("http://xml.org/sax/properties/declaration-handler", reader);
      parser.parse(new InputSource(new StringReader(content)), reader);
      return requireNonNull(reader.root);
    } catch (SAXParseException e) {
      throw new CacheException(file.at(Math.max(1, e.getLineNumber())) + ": " + e.getMessage(), e);
    } catch (SAXException | ParserConfigurationException | IOException e) {
      throw new CacheException(file + " cannot be read as XML: " + e.getMessage(), e);
    }
  }

  @Override
  public void setDocumentLocator(Locator locator) {
    this.locator = locator;
  }

  @Override
  public void startElement(String namespace, String name, String prefixed, Attributes attributes)
      throws SAXException {
    if (open.size() == MAX_DEPTH) {
      throw new SAXParseException("elements are nested more than " + MAX_DEPTH + " deep", locator);
    }
    Map<String, String> plain = new HashMap<>();
    for (int i = 0; i < attributes.getLength(); i++) {
      if (attributes.getURI(i).isEmpty()) {
        plain.put(attributes.getLocalName(i), Parsers.strip(attributes.getValue(i)));
      }
    }
    String place = file.at(requireNonNull(locator).getLineNumber());
    open.push(new Open(plain, new ArrayList<>(), new StringBuilder(), place));
  }

  @Override
  public void characters(char[] characters, int start, int length) {
    open.element().text.append(characters, start, length);
  }

  @Override
  public void endElement(String namespace, String name, String prefixed) {
    Open ended = open.pop();
    XmlElement element =
        new XmlElement(
            namespace,
            name,
            Map.copyOf(ended.attributes),
            List.copyOf(ended.children),
            Parsers.strip(ended.text.toString()),
            ended.place);
    if (open.isEmpty()) {
      root = element;
    } else {
      open.element().children.add(element);
    }
  }

  @Override
  public void internalEntityDecl(String name, String value) throws SAXException {
    skippedEntity(name);
  }

  @Override
  public void externalEntityDecl(String name, String publicId, String systemId)
      throws SAXException {
    skippedEntity(name);
  }

  @Override
  public void skippedEntity(String name) throws SAXException {
    throw new SAXParseException(
        "XML entities are never resolved; write the text of the entity '"
            + name
            + "' in its place, and drop the DOCTYPE",
        locator);
  }
}
